//! A CP/M session on this process's console.

use jit85::cpm::{self, Machine};

use super::options::CpmArgs;
use super::wording;
use crate::console::{Failure, StdioHost};
use crate::error::{Error, Result};

pub type Session = cpm::Session<StdioHost>;

pub fn machine(args: &CpmArgs) -> Result<Machine> {
    Machine::new(args.config()?).map_err(|it| Error::new(wording::error(&it)))
}

pub fn open(args: &CpmArgs, shows_progress: bool) -> Result<Session> {
    Ok(Session::new(machine(args)?, StdioHost::new(&args.console, shows_progress)?))
}

impl From<cpm::Error> for Failure {
    fn from(error: cpm::Error) -> Self {
        match error {
            cpm::Error::Host(cause) => Self::Host(cause),
            _ => Self::Other(Error::guest(wording::error(&error))),
        }
    }
}
