//! Stands in for [`Outside`] in a build without the debugger: every call is simply made.

pub enum Source {
    Console,
}

#[derive(Clone, Default)]
pub struct Outside(());

impl Outside {
    pub fn call<T>(&self, call: impl FnOnce() -> T) -> T {
        call()
    }

    pub fn try_call<T>(&self, call: impl FnOnce() -> T) -> T {
        call()
    }

    pub fn read<T>(&self, _: Source, read: impl FnOnce() -> T) -> T {
        read()
    }

    pub fn note_written(&self, _: impl FnOnce() -> String) {}
}
