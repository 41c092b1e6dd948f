//! `run_cpm`: one CP/M program, from its start to its end.

use std::io;
use std::path::PathBuf;

use jit85::cpm::{Config, Error, Host, Machine, Script, Session};
use jit85::system::{Counter, Ending, Runner};
use jit85::{Cpu, Engine, Model, Options};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyMapping;

use crate::asm::Assembly;
use crate::run;
use crate::signals::Signals;
use crate::values::{self, Value};

pyo3::import_exception!(jit85._values, CpmError);

const GUEST_FAILED: u8 = 5;

#[derive(FromPyObject)]
pub enum Program {
    #[pyo3(annotation = "bytes")]
    Bytes(PyBackedBytes),
    #[pyo3(annotation = "Assembly")]
    Assembly(Py<Assembly>),
    #[pyo3(annotation = "PathLike")]
    File(PathBuf),
}

#[derive(FromPyObject)]
pub enum Input {
    #[pyo3(annotation = "str")]
    Text(String),
    #[pyo3(annotation = "bytes")]
    Bytes(PyBackedBytes),
}

/// A scripted console that Ctrl-C can end.
struct Console {
    script: Script,
    signals: Signals,
}

impl Host for Console {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        self.script.print(byte)
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        self.script.key()
    }

    fn warn(&mut self, message: &str) {
        self.script.warn(message);
    }

    fn tick(&mut self) -> io::Result<()> {
        self.signals.check().map_err(io::Error::other)
    }
}

fn exception(error: Error) -> PyErr {
    match error {
        // PyO3 takes the exception of a signal's handler back out.
        Error::Host(cause) => cause.into(),
        _ => CpmError::new_err(error.to_string()),
    }
}

impl Program {
    fn load(&self, cpu: &mut Cpu, session: &mut Session<Console>, tail: &str) -> PyResult<()> {
        match self {
            Self::Bytes(bytes) => session.machine.load(cpu, bytes, tail).map_err(exception),
            Self::Assembly(assembly) => {
                let (image, machine) = (assembly.get().0.image(), &mut session.machine);
                machine.load_segments(cpu, image.segments(), image.start(), tail).map_err(exception)
            }
            Self::File(path) => session
                .load_file(cpu, path, tail)
                .map_err(|cause| CpmError::new_err(format!("{}: {cause}", path.display()))),
        }
    }
}

fn config(drives: Vec<(char, PathBuf)>, path: Vec<PathBuf>, fail_on: Vec<String>) -> Config {
    let mut config = Config::new().drive('A', ".");
    for (letter, path) in drives {
        let letter = letter.to_ascii_uppercase();
        config = match path.is_file() {
            true => config.image(letter, path, None),
            false => config.drive(letter, path),
        };
    }
    fail_on.into_iter().fold(path.into_iter().fold(config, Config::path), Config::fail_on)
}

/// Runs a CP/M program: the path of a `.COM` file, its bytes, or an assembly with `ORG 100H`.
///
/// `arguments` is the rest of its command line, and `input` what is typed. `drives` maps letters to
/// folders or disk images; A: is otherwise the current folder. `path` lists read-only folders to
/// search. Printing a text in `fail_on` gives status 5, and `max_cycles` limits the T-states.
#[pyfunction]
#[pyo3(signature = (
    program, arguments = "", *, input = Input::Text(String::new()), drives = None,
    path = Vec::new(), fail_on = Vec::new(), max_cycles = None, model = Value(Model::I8085),
    engine = Value(Engine::Jit)
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub fn run_cpm<'py>(
    py: Python<'py>,
    program: Program,
    arguments: &str,
    input: Input,
    drives: Option<Bound<'py, PyMapping>>,
    path: Vec<PathBuf>,
    fail_on: Vec<String>,
    max_cycles: Option<u64>,
    model: Value<Model>,
    engine: Value<Engine>,
) -> PyResult<Bound<'py, PyAny>> {
    let config = config(values::items(drives)?, path, fail_on);
    let script = match input {
        Input::Text(text) => Script::new(text),
        Input::Bytes(bytes) => Script::new(bytes),
    };
    let fields = py.detach(|| {
        let cpu = &mut Cpu::with_options(Options::new(model.0).engine(engine.0));
        let console = Console { script, signals: Signals::new() };
        let session = &mut Session::new(Machine::new(config).map_err(exception)?, console);
        program.load(cpu, session, arguments)?;

        let mut counter = Counter::default();
        let mut runner = Runner::new().max_clock(max_cycles.unwrap_or(u64::MAX));
        let ending = runner.run(cpu, session, &mut [&mut counter]);
        if session.has_left_commands() {
            session.cancel_submitted();
        }
        let unless_failed = |status| session.machine.failure().map_or(status, |_| GUEST_FAILED);
        let (stop, status) = match ending.map_err(exception)? {
            Ending::Exit(status) => ("exit", unless_failed(status)),
            Ending::Halted => ("halt", unless_failed(0)),
            Ending::ClockLimit => ("max-cycles", 3),
            Ending::EndOfInput => ("end-of-input", unless_failed(4)),
            other => return Err(run::unexpected(cpu, other)),
        };
        let (script, it) = (&session.host.script, counter.counts());
        let (output, warnings) = (script.output().to_vec(), script.messages().to_vec());
        Ok((output, status, stop, it.t_states, it.instructions, it.compiled_instructions, warnings))
    })?;
    values::class(py, "CpmResult")?.call1(fields)
}
