//! Chooses how the command is linked, and tells the interpreter whether this build is optimised,
//! which no built-in `cfg` does.

#[path = "build/static_link.rs"]
mod static_link;

fn main() {
    static_link::request();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimised");
    }
}
