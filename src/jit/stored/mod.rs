//! Translations on disk: one file for each program, in a folder that only its user can write.
//!
//! A file is only a stock of candidates. Its *maker* must be just this build, processor and shape,
//! and each translation is still checked against the guest's bytes before it runs. So it does not
//! matter which file a program gets, and whatever goes wrong here only costs speed.
//!
//! ```text
//! the maker, and the 1K at the program's start ─▶ 3f9c…e1.jit85 ─▶ translations, by entry
//! ```

mod folder;
mod format;

pub(super) use folder::{Folder, Name};
pub(super) use format::{Item, Stock};
