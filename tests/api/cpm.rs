//! `jit85::cpm`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use jit85::cpm::{Config, Device, End, Error, Host, Machine, Script, Text};
use jit85::{Cpu, Stop};

use crate::pins::{Auto, Unbounded, implements, items, numbered};

implements!(Config: Auto, Clone, Debug, Default);
items!(Config {
    new: fn() -> Config;
    text: fn(Config, Text) -> Config;
    lowercase: fn(Config, bool) -> Config;
    trace_calls: fn(Config, bool) -> Config;
    allow_undocumented: fn(Config, bool) -> Config;
});

fn drive(config: Config, letter: char, folder: impl Into<PathBuf>) -> Config {
    config.drive(letter, folder)
}

fn path(config: Config, folder: impl Into<PathBuf>) -> Config {
    config.path(folder)
}

fn fail_on(config: Config, text: impl Into<String>) -> Config {
    config.fail_on(text)
}

implements!(Text: Auto, Clone, Debug, Default, Eq);
items!(Text {
    Sources: Text;
    SourcesAnd: fn(Vec<String>) -> Text;
    All: Text;
    Off: Text;
});

implements!(Error: Send, Sync, Unpin, Debug, Display, StdError, From<io::Error>);
items!(Error {
    DriveLetter: fn(char) -> Error;
    Program: fn(String) -> Error;
    LongTail: fn(usize) -> Error;
    NoDrive: fn(char) -> Error;
    ProtectedDrive: fn(char) -> Error;
    EndlessString: fn(u16) -> Error;
    Host: fn(io::Error) -> Error;
});
const _: fn(Error) -> Option<(PathBuf, io::Error)> = |error| match error {
    Error::Folder { path, cause, .. } => Some((path, cause)),
    _ => None,
};

implements!(Device: Auto, Copy, Debug, Eq);
numbered!(Device { Printer = 0, Punch = 1 });

implements!(Script: Auto, Clone, Debug, Default, Host);
items!(Script {
    output: fn(&Script) -> &[u8];
    messages: fn(&Script) -> &[String];
});

fn script(keys: impl AsRef<[u8]>) -> Script {
    Script::new(keys)
}

implements!(End: Auto, Copy, Debug, Eq);
items!(End {
    Exit: End;
    EndOfInput: End;
    Stopped: fn(Stop) -> End;
});

implements!(Machine: Auto, Debug);
items!(Machine {
    new: fn(Config) -> Result<Machine, Error>;
    load: fn(&mut Machine, &mut Cpu, &[u8], &str) -> Result<(), Error>;
    run: fn(&mut Machine, &mut Cpu, &mut dyn Host) -> Result<End, Error>;
    service: fn(&mut Machine, &mut Cpu, &mut dyn Host, Stop) -> Result<Option<End>, Error>;
    failure: fn(&Machine) -> Option<String>;
    is_trap: fn(u16) -> bool;
});

fn load_segments<'a>(
    machine: &mut Machine,
    cpu: &mut Cpu,
    segments: impl IntoIterator<Item = (u16, &'a [u8])>,
    start: u16,
    tail: &str,
) -> Result<(), Error> {
    machine.load_segments(cpu, segments, start, tail)
}

/// Only these two methods are required.
struct LeastHost<'a>(Unbounded<'a>);

impl Host for LeastHost<'_> {
    fn print(&mut self, _: u8) -> io::Result<()> {
        Ok(())
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        Ok(None)
    }
}

type DynHost = dyn Host;

items!(DynHost {
    print: fn(&mut DynHost, u8) -> io::Result<()>;
    key: fn(&mut DynHost) -> io::Result<Option<u8>>;
    is_interactive: fn(&DynHost) -> bool;
    key_ready: fn(&mut DynHost, Duration) -> io::Result<bool>;
    send: fn(&mut DynHost, Device, u8) -> io::Result<()>;
    reader: fn(&mut DynHost) -> io::Result<Option<u8>>;
    time: fn(&mut DynHost, u64) -> i64;
    warn: fn(&mut DynHost, &str);
    trace: fn(&mut DynHost, &str);
});
