//! Arguments that several subcommands share. Addresses and bytes are hexadecimal, counts decimal.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use jit85::program::parse_hex;
use jit85::{Compile, Cpu, Engine, Model, Options};

/// The `--cpu` option.
#[derive(Args, Clone, Copy, Debug)]
pub struct ModelArgs {
    /// The processor
    #[arg(long, value_name = "MODEL", value_enum, default_value_t = ModelName::I8085)]
    cpu: ModelName,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum ModelName {
    #[value(name = "8085")]
    I8085,
    #[value(name = "8080")]
    I8080,
}

impl ModelArgs {
    pub fn model(self) -> Model {
        match self.cpu {
            ModelName::I8085 => Model::I8085,
            ModelName::I8080 => Model::I8080,
        }
    }
}

/// The options that make a CPU.
#[derive(Args, Clone, Copy, Debug)]
pub struct EngineArgs {
    #[command(flatten)]
    model: ModelArgs,
    /// What executes the guest's instructions
    #[arg(long, value_enum, default_value_t = EngineName::Jit)]
    engine: EngineName,
    /// Where the JIT compiles
    #[arg(long, value_name = "WHERE", value_enum, default_value_t = CompileName::Background)]
    compile: CompileName,
    /// Do not use the cache of translations on disk, which JIT85_CACHE_DIR moves
    #[arg(long, overrides_with = "cache")]
    no_cache: bool,
    /// Use it even with `--compile sync`
    #[arg(long, overrides_with = "no_cache")]
    cache: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// Compile hot code to host code
    Jit,
    /// The reference interpreter alone
    Interp,
    /// Check compiled code against the interpreter as it runs
    Verify,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CompileName {
    /// On another thread, while the guest runs on
    Background,
    /// On the guest's thread, so that every run compiles the same code
    Sync,
}

impl EngineArgs {
    pub fn model(self) -> Model {
        self.model.model()
    }

    pub fn cpu(self) -> Cpu {
        let engine = match self.engine {
            EngineName::Jit => Engine::Jit,
            EngineName::Interp => Engine::Interpreter,
            EngineName::Verify => Engine::Verify,
        };
        let compile = match self.compile {
            CompileName::Background => Compile::Background,
            CompileName::Sync => Compile::Sync,
        };
        let mut options = Options::new(self.model()).engine(engine).compile(compile);
        let is_cached = self.cache || !self.no_cache && compile == Compile::Background;
        if let Some(folder) = is_cached.then(cache_folder).flatten() {
            options = options.cache_dir(folder);
        }
        Cpu::with_options(options)
    }
}

/// An empty `JIT85_CACHE_DIR` means none.
fn cache_folder() -> Option<PathBuf> {
    if let Some(moved) = std::env::var_os("JIT85_CACHE_DIR") {
        return (!moved.is_empty()).then(|| moved.into());
    }
    let system = etcetera::base_strategy::choose_native_strategy().ok()?;
    Some(etcetera::BaseStrategy::cache_dir(&system).join("jit85"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MachineName {
    /// CP/M 2.2, with the current folder as drive A:
    Cpm,
    /// 64K of RAM and nothing else
    Bare,
}

/// Ends the life of the process's last CPU, and says so if it had to interpret.
pub fn retire(mut cpu: Cpu) {
    cpu.store_translations();
    if let Some(reason) = cpu.fallback_reason() {
        crate::error::say(format_args!("note: ran on the interpreter: {reason}"));
    }
    // Dropping it could wait for the compile thread, and the process is about to end.
    std::mem::forget(cpu);
}

/// Reads a decimal count. Its digits may be grouped, as the reports print them.
pub fn count(text: &str) -> Result<u64, String> {
    let digits = text.trim().replace(['_', ','], "");
    digits.parse().map_err(|_| format!("`{text}` is not a decimal count"))
}

/// A reader for `B=PATH`. `what` describes the path, for an error.
pub fn lettered(what: &'static str) -> impl Fn(&str) -> Result<(char, PathBuf), String> + Clone {
    move |text| {
        let (drive, path) = text.split_once('=').unwrap_or((text, ""));
        match drive.to_ascii_uppercase().as_bytes() {
            [letter @ b'A'..=b'P'] | [letter @ b'A'..=b'P', b':'] if !path.is_empty() => {
                Ok((char::from(*letter), path.into()))
            }
            _ => Err(format!("give a letter from A to P and {what}")),
        }
    }
}

/// Reads `2050`, `2050H`, `0x2050` or `$2050`.
pub fn hex_word(text: &str) -> Result<u16, String> {
    parse_hex(text).map_err(|error| error.to_string())
}

/// Reads a byte in the spellings of [`hex_word`].
pub fn hex_byte(text: &str) -> Result<u8, String> {
    parse_hex(text)
        .ok()
        .and_then(|word| u8::try_from(word).ok())
        .ok_or_else(|| format!("`{text}` is not a hexadecimal number from 0 to FF"))
}
