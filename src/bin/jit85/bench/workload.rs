//! The programs to time, each as a file and its arguments.

use std::path::{Path, PathBuf};

use jit85::asm::Assembler;

use super::bundled::{BUNDLED, Bundled};
use super::options::Args;
use crate::args::MachineName;
use crate::error::{Error, Result};
use crate::input::{self, COM_ORIGIN, Format};
use crate::output;

pub struct Workload {
    pub name: String,
    /// Where it runs. `file` is relative to that.
    pub folder: PathBuf,
    pub file: PathBuf,
    pub arguments: Vec<String>,
    pub machine: MachineName,
    /// What it must print, if that is known.
    pub result: Option<&'static str>,
}

/// The workloads that the user named, or all the bundled ones. Their files go in `scratch`.
pub fn prepare(args: &Args, scratch: &Path) -> Result<Vec<Workload>> {
    if args.programs.is_empty() {
        return BUNDLED.iter().map(|program| bundled(program, scratch)).collect();
    }
    let named = |(index, text): (usize, &String)| {
        let program = BUNDLED.iter().find(|it| it.name == text && !Path::new(text).is_file());
        match program {
            Some(program) => bundled(program, scratch),
            None => users(text, args, &scratch.join(format!("P{index}.COM"))),
        }
    };
    args.programs.iter().enumerate().map(named).collect()
}

fn bundled(program: &Bundled, scratch: &Path) -> Result<Workload> {
    let file = PathBuf::from(format!("{}.COM", program.name.to_uppercase()));
    output::write(&scratch.join(&file), &program.assemble().map_err(Error::new)?)?;
    Ok(Workload {
        name: program.name.into(),
        folder: scratch.into(),
        file,
        arguments: Vec::new(),
        machine: MachineName::Cpm,
        result: Some(program.result),
    })
}

/// A user's program runs in the current folder, where its data is. Source for CP/M is assembled
/// into `spare`, because a peer needs a .COM file.
fn users(text: &str, args: &Args, spare: &Path) -> Result<Workload> {
    let words =
        if Path::new(text).is_file() { Some(vec![text.into()]) } else { shlex::split(text) };
    let Some((file, arguments)) = words.as_deref().and_then(<[String]>::split_first) else {
        return Err(Error::usage(format_args!("`{text}` is not a program with its arguments")));
    };
    let mut file = PathBuf::from(file);
    let format = Format::of(&file);
    // CP/M finds a .COM file in any letter case, and says so itself if it does not.
    if format != Format::Com && !file.is_file() {
        let names = BUNDLED.map(|program| program.name).join(", ");
        return Err(Error::file(&file, format_args!("no such file, nor one of {names}")));
    }
    let machine = args.machine.unwrap_or(format.default_machine());
    if (format, machine) == (Format::Source, MachineName::Cpm) {
        let assembler = Assembler::new(args.model.model()).origin(COM_ORIGIN);
        let image = input::assemble(&assembler, &file)?.into_image();
        if (image.origin(), image.start()) == (COM_ORIGIN, COM_ORIGIN) {
            output::write(spare, &image.to_binary())?;
            file = spare.into();
        }
    }
    let (name, arguments) = (text.into(), arguments.to_vec());
    Ok(Workload { name, folder: ".".into(), file, arguments, machine, result: None })
}
