//! The symbol table. It outlives a pass, which is how a name can be used before its definition.
//!
//! A source may have millions of names, so each is a few numbers, and all share one string.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use super::limits;
use super::origin::Origin;
use super::problem::{Problem, Result};
use super::rules::{Locals, Rules};
use crate::image::text::quoted;
use crate::image::{SymbolKind, Symbols, similar};

/// How the names that LOCAL makes up begin.
pub(super) const LOCAL_PREFIX: &str = "??";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Number(i32),
    /// After `count EQU B`: its place in [`mnemonic::REGISTERS`](super::mnemonic::REGISTERS).
    Register(u8),
    /// After `greeting EQU "Hello"`: what [`Names::text`] takes.
    Text(u32),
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

type Index = u32;

pub(super) struct Name {
    spelling: Range<u32>,
    pub value: Value,
    role: Role,
    origin: Origin,
    /// The last pass that defined it, and its place among that pass's definitions.
    pass: u8,
    order: u32,
    /// It was new in that pass, or took another value.
    changed: bool,
    used: Cell<bool>,
}

pub(super) struct Names {
    dollar_counts: bool,
    locals: Locals,
    all: Vec<Name>,
    spellings: String,
    /// By the hash of the key. A name whose hash is taken goes under the next free number.
    by_hash: HashMap<u32, Index>,
    hasher: RandomState,
    texts: Vec<Vec<u8>>,
    text_numbers: HashMap<Vec<u8>, u32>,
    /// What local names belong to at this line.
    scope: String,
    pass: u8,
    definitions: u32,
    /// The name after the last one defined. Passes mostly agree on the order, and in a large table
    /// a search costs far more than a look at the neighbour.
    expected: usize,
    /// This pass asked for a name that it had not defined yet.
    looked_ahead: Cell<bool>,
    /// The variables that were read above their first SET, with the values that were read.
    assumed: RefCell<HashMap<Index, Value>>,
}

/// The bytes that tell one name from another. To Digital Research, `$` only aids the eye.
fn significant(name: &str, dollar_counts: bool) -> impl Iterator<Item = u8> {
    let keeps_dollars = dollar_counts || name.starts_with('$');
    name.bytes().filter(move |&byte| keeps_dollars || byte != b'$').map(|c| c.to_ascii_uppercase())
}

/// The spelling under which a macro or a parameter is filed.
pub(super) fn key(name: &str, rules: &Rules) -> String {
    significant(name, rules.dollar_counts_in_names).map(char::from).collect()
}

fn scope_of(name: &str) -> &str {
    &name[..name.floor_char_boundary(limits::SCOPE_BYTES)]
}

impl Names {
    pub fn new(rules: &Rules) -> Self {
        Self {
            dollar_counts: rules.dollar_counts_in_names,
            locals: rules.locals,
            all: Vec::new(),
            spellings: String::new(),
            by_hash: HashMap::new(),
            hasher: RandomState::new(),
            texts: Vec::new(),
            text_numbers: HashMap::new(),
            scope: String::new(),
            pass: 0,
            definitions: 0,
            expected: 0,
            looked_ahead: Cell::new(false),
            assumed: RefCell::default(),
        }
    }

    pub fn start_pass(&mut self) {
        self.pass += 1;
        (self.definitions, self.expected) = (0, 0);
        self.scope.clear();
        self.looked_ahead.set(false);
    }

    /// If the pass may have used a value that did not last, returns the first name that changed,
    /// with its line.
    pub fn finish_pass(&mut self) -> Option<(String, Origin)> {
        for (index, value) in self.assumed.take() {
            let name = &mut self.all[index as usize];
            name.changed |= name.value != value;
        }
        let was_skipped = |name: &Name| name.pass + 1 == self.pass;
        let changed = self
            .all
            .iter()
            .filter(|name| was_skipped(name) || (self.is_above(name) && name.changed));
        let first = changed.min_by_key(|name| (name.pass, name.order));
        let first = first.filter(|_| self.looked_ahead.get());
        first.map(|name| (self.spelling(name).to_owned(), name.origin))
    }

    fn spelling(&self, name: &Name) -> &str {
        &self.spellings[name.spelling.start as usize..name.spelling.end as usize]
    }

    fn is_local(&self, name: &str) -> bool {
        match self.locals {
            Locals::None => false,
            Locals::AfterLabel => name.starts_with('.') || name.starts_with("$$"),
            Locals::InModule => name.starts_with('_'),
        }
    }

    /// A name as it is known outside its scope.
    pub fn qualified<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.is_local(name) { format!("{}{name}", self.scope).into() } else { name.into() }
    }

    pub fn enter_module(&mut self, module: &str) {
        if self.locals == Locals::InModule {
            self.scope = format!("{}.", scope_of(module));
        }
    }

    /// Where a name is, or else the free number under which to file it.
    fn find(&self, qualified: &str) -> std::result::Result<Index, u32> {
        let key: Vec<u8> = significant(qualified, self.dollar_counts).collect();
        let mut hash = self.hasher.hash_one(&key) as u32;
        while let Some(&index) = self.by_hash.get(&hash) {
            let spelling = self.spelling(&self.all[index as usize]);
            if significant(spelling, self.dollar_counts).eq(key.iter().copied()) {
                return Ok(index);
            }
            hash = hash.wrapping_add(1);
        }
        Err(hash)
    }

    /// A name that the last pass skipped is gone.
    fn is_current(&self, name: &Name) -> bool {
        name.pass + 1 >= self.pass
    }

    pub fn get(&self, name: &str) -> Option<&Name> {
        let found = self.find(&self.qualified(name)).ok().map(|at| (at, &self.all[at as usize]));
        let found = found.filter(|(_, name)| self.is_current(name));
        if !found.is_some_and(|(_, name)| self.is_above(name)) {
            self.looked_ahead.set(true);
        }
        let (index, name) = found?;
        name.used.set(true);
        if name.role == Role::Variable && !self.is_above(name) {
            self.assumed.borrow_mut().insert(index, name.value);
        }
        Some(name)
    }

    /// Whether this pass has met the definition. The answer never calls for another pass.
    pub fn is_defined_above(&self, name: &str) -> bool {
        let found = self.find(&self.qualified(name)).map(|index| &self.all[index as usize]);
        found.inspect(|name| name.used.set(true)).is_ok_and(|name| self.is_above(name))
    }

    fn is_above(&self, name: &Name) -> bool {
        name.pass == self.pass
    }

    pub fn is_used(&self, qualified: &str) -> bool {
        self.find(qualified).is_ok_and(|index| self.all[index as usize].used.get())
    }

    pub fn text(&self, number: u32) -> &[u8] {
        &self.texts[number as usize]
    }

    /// The same text gives the same value in every pass.
    pub fn text_value(&mut self, text: Vec<u8>) -> Value {
        Value::Text(*self.text_numbers.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            self.texts.len() as u32 - 1
        }))
    }

    pub fn define<'a>(
        &mut self,
        written: &'a str,
        value: Value,
        role: Role,
        origin: Origin,
    ) -> Result<'a, ()> {
        let qualified = self.qualified(written);
        let opens_scope = !self.is_local(written) && !written.starts_with(LOCAL_PREFIX);
        if self.locals == Locals::AfterLabel && role == Role::Label && opens_scope {
            scope_of(written).clone_into(&mut self.scope);
        }
        self.definitions += 1;
        let (pass, order) = (self.pass, self.definitions);
        let is_expected =
            self.all.get(self.expected).is_some_and(|it| self.spelling(it) == qualified);
        let found = if is_expected { Ok(self.expected as Index) } else { self.find(&qualified) };
        self.expected = found.map_or(self.all.len(), |index| index as usize) + 1;
        let index = match found {
            Ok(index) => index as usize,
            Err(free) => {
                let start = self.spellings.len() as u32;
                self.spellings += &qualified;
                let (spelling, used) = (start..self.spellings.len() as u32, Cell::new(false));
                self.by_hash.insert(free, self.all.len() as Index);
                self.all.push(Name {
                    spelling,
                    value,
                    role,
                    origin,
                    pass,
                    order,
                    changed: true,
                    used,
                });
                return Ok(());
            }
        };
        let was_gone = !self.is_current(&self.all[index]);
        let name = &mut self.all[index];
        if name.pass < pass {
            // A variable's earlier value matters only where it was assumed.
            name.changed =
                was_gone || name.role != role || (name.value != value && role != Role::Variable);
            (name.value, name.role, name.origin) = (value, role, origin);
            (name.pass, name.order) = (pass, order);
        } else if (name.role, role) == (Role::Variable, Role::Variable) {
            name.value = value;
        } else if name.role != role || name.value != value {
            return Err(self.redefinition(written, role, origin, &self.all[index]));
        }
        Ok(())
    }

    fn defined(&self) -> impl Iterator<Item = &Name> {
        self.all.iter().filter(|name| self.is_above(name))
    }

    pub fn similar(&self, name: &str) -> Option<&str> {
        similar(name, self.defined().map(|name| self.spelling(name))).first().copied()
    }

    pub fn into_symbols(mut self) -> Symbols {
        self.by_hash = HashMap::new();
        self.all.sort_unstable_by_key(|name| name.order);
        let mut symbols = Symbols::default();
        for name in self.defined().filter(|name| !self.spelling(name).starts_with(LOCAL_PREFIX)) {
            let kind =
                if name.role == Role::Label { SymbolKind::Label } else { SymbolKind::Constant };
            if let Value::Number(value @ -0x1_0000..=0xFFFF) = name.value {
                symbols.insert(self.spelling(name), value as u16, kind);
            }
        }
        symbols
    }

    fn redefinition<'a>(
        &self,
        name: &'a str,
        role: Role,
        origin: Origin,
        first: &Name,
    ) -> Box<Problem<'a>> {
        let problem = Problem::error(name, format!("{} is defined twice", quoted(name)));
        let problem = match role {
            Role::Label if first.origin == origin => {
                return problem.help(format!("in a macro, `LOCAL {name}` gives each call its own"));
            }
            _ if self.spelling(first) != self.qualified(name) => {
                problem.advise("letter case and `$` do not tell names apart")
            }
            Role::Label => problem,
            _ => problem.advise("a name that changes its value needs SET in each definition"),
        };
        problem.related(first.origin, "first defined here")
    }
}
