//! `jit85 asm`: assembles a source file.

use std::path::PathBuf;

use jit85::image::Image;

use crate::args::ModelArgs;
use crate::error::{Error, Result, Status};
use crate::input::{self, COM_ORIGIN, Format, SourceArgs};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  jit85 asm hello.asm -o hello.com                      a CP/M program
  jit85 asm rom.asm -o rom.hex --listing rom.lst        Intel HEX and a listing
  jit85 asm lab.asm -o lab.bin --radix 16 --org 2000    a lab sheet with bare hexadecimal";

/// Assemble a source file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to assemble
    source: PathBuf,
    /// The file to write: .hex for Intel HEX, .com for CP/M, or else a plain binary
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write a listing, with addresses, code, T-states and symbols; `-` is standard output
    #[arg(long, value_name = "FILE")]
    listing: Option<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    reading: SourceArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    let format = Format::of(&args.output);
    if format == Format::Source {
        let output = args.output.display();
        return Err(Error::usage(format_args!(
            "{output} is named like source; use .bin, .hex or .com"
        )));
    }
    if matches!(Format::of(&args.source), Format::Hex | Format::Com) {
        return Err(Error::file(&args.source, "this is not source; `jit85 disasm` reads it"));
    }
    let origin = if format == Format::Com { COM_ORIGIN } else { 0 };
    let assembler = args
        .reading
        .assembler(args.model.model(), origin)
        .listing(args.listing.is_some())
        .check_start(format == Format::Hex);
    let assembly = input::assemble(&assembler, &args.source)?;
    let code = match format {
        Format::Hex => assembly.image().to_hex().into_bytes(),
        Format::Com => {
            com_file(assembly.image()).map_err(|cause| Error::file(&args.source, cause))?
        }
        Format::Binary | Format::Source => assembly.image().to_binary(),
    };
    let listing = args.listing.as_deref().zip(assembly.listing().map(str::as_bytes));
    let outputs: Vec<_> = listing.into_iter().chain([(args.output.as_path(), &*code)]).collect();

    output::check(outputs.iter().map(|&(path, _)| path), assembly.files())?;
    output::replace_all(&outputs)?;
    Ok(Status::Success)
}

/// CP/M loads a program at 100h and starts it there, whatever its source says.
fn com_file(image: &Image) -> std::result::Result<Vec<u8>, String> {
    let Some(gap) = image.origin().checked_sub(COM_ORIGIN) else {
        return Err(format!(
            "a .com file starts at 0100h, but there is code at {:04X}h",
            image.origin()
        ));
    };
    // The zeros in the gap are NOPs, which lead to the first byte of the image.
    if ![COM_ORIGIN, image.origin()].contains(&image.start()) {
        return Err(format!("a .com file starts at 0100h, but END names {:04X}h", image.start()));
    }
    Ok([vec![0; gap.into()], image.to_binary()].concat())
}
