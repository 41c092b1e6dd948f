//! What the adapter keeps between requests.

use std::collections::BTreeMap;

use jit85::debug::{Motion, PointId};

use super::Origin;
use super::client::Client;
use super::launch::Arguments;
use crate::debug::front::Shared;
use crate::debug::session::Session;

pub struct Adapter<'a> {
    pub session: Session<'a>,
    pub client: Shared<Client>,
    pub origin: Origin,
    /// The points that each kind of request has set, and that the next one replaces.
    pub groups: BTreeMap<Group, Vec<PointId>>,
    /// What follows the answer to the present request.
    pub sequel: Option<Sequel>,
    /// Taken when the editor has finished its configuration.
    pub stops_on_entry: Option<bool>,
    pub is_debugging: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Source(String),
    Functions,
    Instructions,
    Data,
}

pub enum Sequel {
    Start {
        stops: bool,
    },
    Go(Motion),
    /// The guest has changed without moving.
    Refresh,
    Terminate,
}

impl<'a> Adapter<'a> {
    pub fn new(
        session: Session<'a>,
        client: Shared<Client>,
        arguments: Arguments,
        origin: Origin,
    ) -> Self {
        let (stops_on_entry, is_debugging) = (Some(arguments.stop_on_entry), !arguments.no_debug);
        let (groups, sequel) = Default::default();
        Self { session, client, origin, groups, sequel, stops_on_entry, is_debugging }
    }

    /// Shows a line in the editor's console.
    pub fn note(&self, line: Option<&str>) {
        line.inspect(|line| self.client.get().writer.output("console", &format!("{line}\n")));
    }
}
