//! Reads the program that the options of `run` name.

use std::path::Path;

use jit85::program::Program;

use super::options::Args;
use crate::args::MachineName;
use crate::error::{Error, Result, warn};
use crate::format::file_name;
use crate::input::{self, Format};

const LARGEST_DISK: u64 = 16 << 20;

/// It has no image if it is a .COM file, which CP/M finds and loads for itself.
pub fn read(args: &Args) -> Result<Program> {
    let path = &args.program;
    let under_cpm = args.machine() == MachineName::Cpm;
    let origin = if under_cpm { input::COM_ORIGIN } else { 0 };
    let mut program: Program = match Format::of(path) {
        Format::Source => args.source.assemble(path, args.engine.model(), origin)?.into(),
        Format::Hex => {
            if args.source.origin().is_some() {
                warn("--org has no effect, because Intel HEX has its own addresses");
            }
            input::read_image(path, None)?.into()
        }
        Format::Com | Format::Binary => {
            refuse_other_kinds(path)?;
            match args.source.origin() {
                None if under_cpm => Program::default(),
                origin => input::read_image(path, origin)?.into(),
            }
        }
    };
    for path in &args.symbols {
        program.add_symbols(&input::read_symbols(path)?);
    }
    if under_cpm {
        program.set_system_names(jit85::cpm::SYSTEM_NAMES);
    }
    Ok(program)
}

/// Whether CP/M's search for `program` could end at `file`.
pub fn may_find(program: &Path, file: &Path) -> bool {
    let title = file_name(program);
    let name = Path::new(title.rsplit(':').next().unwrap_or_default()).with_extension("com");
    !program.is_file() && file.file_name().is_some_and(|other| other.eq_ignore_ascii_case(name))
}

/// A file of unknown type runs as a raw binary, which makes no sense for text, an archive or a
/// disk. `.bin` says that the user means it.
fn refuse_other_kinds(path: &Path) -> Result<()> {
    let is_bin = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bin"));
    let is_small = |file: std::fs::Metadata| file.is_file() && file.len() <= LARGEST_DISK;
    if is_bin || !path.metadata().is_ok_and(is_small) {
        return Ok(());
    }
    let bytes = std::fs::read(path).map_err(|cause| Error::file(path, cause))?;
    let text = (Format::of(path) == Format::Binary && is_text(&bytes)).then_some(
        "this is text, not a program; name source .asm and Intel HEX .hex, or give the file as \
         an argument to the program that reads it",
    );
    jit85::cpm::identify(&bytes).or(text).map_or(Ok(()), |it| Err(Error::file(path, it)))
}

/// Whether `bytes` are lines of UTF-8, up to the Ctrl-Z that ends a CP/M text.
fn is_text(bytes: &[u8]) -> bool {
    let length = bytes.iter().rposition(|&byte| byte != 0x1A).map_or(0, |last| last + 1);
    str::from_utf8(&bytes[..length]).is_ok_and(|text| {
        text.contains('\n') && text.chars().all(|c| !c.is_control() || c.is_ascii_whitespace())
    })
}
