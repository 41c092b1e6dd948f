//! The symbol table. It outlives a pass, which is how a name can be used before its definition.

use std::cell::Cell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::origin::Origin;
use super::problem::{Problem, Result};
use super::settings::Dialect;
use crate::image::text::quoted;
use crate::image::{SymbolKind, Symbols, similar};

/// How the names that LOCAL makes up begin.
pub(super) const LOCAL_PREFIX: &str = "??";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Number(u16),
    /// After `count EQU B`.
    Register(&'static str),
    /// Its definition has an error, or awaits another name.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Label,
    /// Defined by EQU.
    Constant,
    /// Defined by SET.
    Variable,
}

pub(super) struct Name {
    pub spelling: String,
    pub value: Value,
    pub role: Role,
    pub origin: Origin,
    /// The last pass that defined it, and its place among that pass's definitions.
    defined: (usize, usize),
    /// The last pass in which it was new or took another value.
    changed: usize,
    used: Cell<bool>,
}

pub(super) struct Names {
    dialect: Dialect,
    table: HashMap<String, Name>,
    pass: usize,
    definitions: usize,
    /// This pass asked for a name that it had not defined yet.
    looked_ahead: Cell<bool>,
}

/// The spelling under which a name is filed. To Digital Research, `$` only aids the eye.
pub(super) fn key(name: &str, dialect: Dialect) -> String {
    let mut key = name.to_ascii_uppercase();
    if dialect != Dialect::Intel && !key.starts_with('$') && key.contains('$') {
        key.retain(|c| c != '$');
    }
    key
}

impl Names {
    pub fn new(dialect: Dialect) -> Self {
        let table = HashMap::new();
        Self { dialect, table, pass: 0, definitions: 0, looked_ahead: Cell::new(false) }
    }

    pub fn start_pass(&mut self) {
        self.pass += 1;
        self.looked_ahead.set(false);
    }

    /// Drops the names that this pass skipped. If the pass may have used a value that did not
    /// last, returns the first name that changed, with its line.
    pub fn finish_pass(&mut self) -> Option<(String, Origin)> {
        let pass = self.pass;
        let changed =
            self.table.values().filter(|name| name.changed == pass || name.defined.0 < pass);
        let first = changed.min_by_key(|name| name.defined).filter(|_| self.looked_ahead.get());
        let first = first.map(|name| (name.spelling.clone(), name.origin));
        self.table.retain(|_, name| name.defined.0 == pass);
        first
    }

    pub fn get(&self, name: &str) -> Option<&Name> {
        let found = self.table.get(&key(name, self.dialect));
        if !found.is_some_and(|name| self.is_above(name)) {
            self.looked_ahead.set(true);
        }
        found.inspect(|name| name.used.set(true))
    }

    /// Whether this pass has met the definition.
    pub fn is_above(&self, name: &Name) -> bool {
        name.defined.0 == self.pass
    }

    pub fn is_used(&self, name: &str) -> bool {
        self.table.get(&key(name, self.dialect)).is_some_and(|name| name.used.get())
    }

    pub fn define<'a>(
        &mut self,
        spelling: &'a str,
        value: Value,
        role: Role,
        origin: Origin,
    ) -> Result<'a, ()> {
        self.definitions += 1;
        let defined = (self.pass, self.definitions);
        let name = match self.table.entry(key(spelling, self.dialect)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let (spelling, changed, used) = (spelling.to_owned(), self.pass, Cell::new(false));
                entry.insert(Name { spelling, value, role, origin, defined, changed, used });
                return Ok(());
            }
        };
        if name.defined.0 < self.pass {
            // No line sees the value that a variable had in the last pass.
            if name.role != role || (name.value != value && role != Role::Variable) {
                name.changed = self.pass;
            }
            (name.value, name.role, name.origin, name.defined) = (value, role, origin, defined);
            return Ok(());
        }
        match (name.role, role) {
            (Role::Variable, Role::Variable) => name.value = value,
            (Role::Constant, Role::Constant) if name.value == value => {}
            _ => return Err(redefinition(spelling, role, origin, name)),
        }
        Ok(())
    }

    pub fn similar(&self, name: &str) -> Option<&str> {
        similar(name, self.table.values().map(|name| name.spelling.as_str())).first().copied()
    }

    pub fn to_symbols(&self) -> Symbols {
        let mut names: Vec<_> = self.table.values().collect();
        names.sort_unstable_by_key(|name| name.defined);
        let mut symbols = Symbols::default();
        for name in names.iter().filter(|name| !name.spelling.starts_with(LOCAL_PREFIX)) {
            let kind =
                if name.role == Role::Label { SymbolKind::Label } else { SymbolKind::Constant };
            if let Value::Number(value) = name.value {
                symbols.insert(&name.spelling, value, kind);
            }
        }
        symbols
    }
}

fn redefinition<'a>(name: &'a str, role: Role, origin: Origin, first: &Name) -> Box<Problem<'a>> {
    let problem = Problem::error(name, format!("{} is defined twice", quoted(name)));
    let problem = match role {
        Role::Label if first.origin == origin => {
            return problem.help(format!("in a macro, `LOCAL {name}` gives each call its own"));
        }
        _ if first.spelling != name => {
            problem.advise("letter case and `$` do not tell names apart")
        }
        Role::Label => problem,
        _ => problem.advise("a name that changes its value needs SET in each definition"),
    };
    problem.related(first.origin, "first defined here")
}
