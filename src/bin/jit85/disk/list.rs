//! `jit85 disk ls`.

use jit85::disk::{Access, FileInfo};

use super::ImageArgs;
use crate::error::Result;
use crate::format::Align::{Left, Right};
use crate::format::{counted, grouped, table};
use crate::output;

/// List files, and the room that is left
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The files [default: those of all users]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

pub fn execute(args: &Args) -> Result<()> {
    let volume = args.image.open(Access::Read)?;
    let row = |FileInfo { file, length, attributes, .. }| {
        let flags = [("read-only", attributes.is_read_only()), ("system", attributes.is_system())];
        let flags: Vec<_> = flags.into_iter().filter_map(|(name, on)| on.then_some(name)).collect();
        [file.to_string(), length.to_string(), flags.join(", ")]
    };
    let rows: Vec<_> = args.image.select(&volume, &args.names)?.into_iter().map(row).collect();
    let files = table([("Name", Left), ("Bytes", Right), ("Attributes", Left)], &rows);
    output::print(&format!(
        "{}{}; {} KB and {} directory entries free; format {}\n",
        files.trim_start_matches('\n'),
        counted(rows.len() as u64, "file"),
        grouped(volume.free_bytes() / 1024),
        grouped(volume.free_entries() as u64),
        volume.format().name().escape_debug(),
    ))?;
    args.image.check_sound(&volume)
}
