//! Links the command statically against glibc, since it then starts sooner. `JIT85_DYNAMIC=1` opts out.
//!
//! Rust's own switch, `crt-static`, holds for a whole build, and rules out procedural macros and
//! shared libraries. So this gives the one program a folder of linker scripts, which bear the names
//! of the shared libraries and stand for the archives.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ARCHIVES: &str = "GROUP(-l:libm.a -l:libc.a -l:libgcc.a -l:libgcc_eh.a)";
const PROBE: &str = "fn main() {
    let thread = std::thread::spawn(|| std::panic::resume_unwind(Box::new(())));
    assert!(thread.join().is_err());
}";

pub fn request() {
    println!("cargo::rerun-if-env-changed=JIT85_DYNAMIC");
    let variable = |name| env::var(name).unwrap_or_default();
    let is_wanted = variable("CARGO_FEATURE_CLI") == "1"
        && variable("JIT85_DYNAMIC").is_empty()
        && variable("TARGET") == variable("HOST")
        && variable("TARGET").ends_with("-linux-gnu")
        && !variable("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    let folder = PathBuf::from(variable("OUT_DIR"));
    let arguments = ["-static-pie".into(), format!("-L{}", folder.display())];
    if is_wanted && works(&folder, &arguments).unwrap_or(false) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

/// Many systems lack the archives, and some linkers or flags cannot use them.
fn works(folder: &Path, arguments: &[String]) -> Option<bool> {
    for library in ["libc.so", "libgcc_s.so", "libm.so"] {
        fs::write(folder.join(library), ARCHIVES).ok()?;
    }
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    fs::write(&source, PROBE).ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).arg("-o").arg(&program);
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1F'));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|it| it.status.success());
    Some(succeeds(&mut rustc) && succeeds(&mut Command::new(program)))
}
