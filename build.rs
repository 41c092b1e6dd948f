//! Chooses how the command is linked, and tells the crate what no built-in `cfg` or variable does.

#[path = "build/static_link.rs"]
mod static_link;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    static_link::request();
    println!("cargo::rustc-check-cfg=cfg(optimised, has_assembler)");
    if env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimised");
    }
    if matches!(env::var("CARGO_CFG_TARGET_ARCH").as_deref(), Ok("x86_64" | "aarch64")) {
        println!("cargo::rustc-cfg=has_assembler");
    }

    // Stored translations serve only the build that made them.
    let mut hasher = DefaultHasher::new();
    env::var("TARGET").ok().hash(&mut hasher);
    for part in ["bus", "isa", "jit", "memory", "state", "tuning"] {
        let folder = Path::new("src").join(part);
        let path = if folder.is_dir() { folder } else { folder.with_extension("rs") };
        println!("cargo::rerun-if-changed={}", path.display());
        hash_sources(&path, &mut hasher)?;
    }
    println!("cargo::rustc-env=JIT85_BUILD={:016x}", hasher.finish());
    Ok(())
}

fn hash_sources(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        return fs::read(path).map(|text| text.hash(hasher));
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<PathBuf>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| hash_sources(path, hasher))
}
