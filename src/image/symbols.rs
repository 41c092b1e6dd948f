//! Names for addresses, looked up in both directions.

use std::collections::BTreeMap;
use std::ops::Range;

/// What a name stands for. Where two names compete, the earlier kind wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SymbolKind {
    Label,
    /// A label that is private to its module.
    LocalLabel,
    /// A number that only happens to equal an address.
    Constant,
}

#[derive(Clone, Debug)]
struct Symbol {
    /// Where its name is in `names`.
    name: Range<usize>,
    value: u16,
    kind: SymbolKind,
}

/// The names of a program, from the assembler or from a symbol file.
///
/// ```
/// use jit85::image::Symbols;
///
/// let symbols = Symbols::parse(b"0100 C _main\n0140 C _sieve\n")?;
/// assert_eq!(symbols.address_of("main"), Some(0x100));
/// assert_eq!(symbols.enclosing(0x143), Some(("_sieve", 3)));
/// assert_eq!(symbols.similar("seive"), ["_sieve"]);
/// # Ok::<(), jit85::image::ParseError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    all: Vec<Symbol>,
    names: String,
    /// The best label at each address, as an index into `all`.
    labels: BTreeMap<u16, usize>,
}

impl Symbols {
    /// Adds the names of `other`. Where both have a name or an address, `self` keeps its own.
    pub fn merge(&mut self, other: &Self) {
        for symbol in &other.all {
            self.insert(other.name(symbol), symbol.value, symbol.kind);
        }
    }

    /// The value of a name: as spelled, else in any letter case, else with the `_` that C adds.
    pub fn address_of(&self, name: &str) -> Option<u16> {
        let closeness = |symbol: &Symbol| {
            let spelling = self.name(symbol);
            let without_underscore = spelling.strip_prefix('_').unwrap_or(spelling);
            [
                spelling == name,
                spelling.eq_ignore_ascii_case(name),
                without_underscore == name,
                without_underscore.eq_ignore_ascii_case(name),
            ]
            .iter()
            .position(|&matches| matches)
        };
        let matches = self.all.iter().filter_map(|symbol| Some((closeness(symbol)?, symbol)));
        let best = matches.min_by_key(|(closeness, symbol)| (*closeness, symbol.kind));
        best.map(|(_, symbol)| symbol.value)
    }

    /// The label at an address. Constants are never offered.
    pub fn name_at(&self, address: u16) -> Option<&str> {
        self.labels.get(&address).map(|&index| self.name(&self.all[index]))
    }

    /// The nearest label at or below an address, and the distance from it.
    pub fn enclosing(&self, address: u16) -> Option<(&str, u16)> {
        let (start, &index) = self.labels.range(..=address).next_back()?;
        Some((self.name(&self.all[index]), address - start))
    }

    /// Up to three names that `name` may be a misspelling of, the likeliest first.
    pub fn similar(&self, name: &str) -> Vec<&str> {
        let mut names = similar(name, self.all.iter().map(|symbol| self.name(symbol)));
        names.truncate(3);
        names
    }

    /// Every name with its value, in the order of definition.
    pub fn iter(&self) -> impl Iterator<Item = (&str, u16)> {
        self.all.iter().map(|symbol| (self.name(symbol), symbol.value))
    }

    /// Whether there are no names.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    fn name(&self, symbol: &Symbol) -> &str {
        &self.names[symbol.name.clone()]
    }

    pub(crate) fn insert(&mut self, name: &str, value: u16, kind: SymbolKind) {
        let index = self.all.len();
        let start = self.names.len();
        self.names += name;
        self.all.push(Symbol { name: start..self.names.len(), value, kind });
        if kind != SymbolKind::Constant {
            // Linkers mark the start of a section with a name such as `__code`.
            let rank =
                |symbol: &Symbol| (symbol.kind, self.names[symbol.name.clone()].starts_with("__"));
            let best = self.labels.entry(value).or_insert(index);
            if rank(&self.all[index]) < rank(&self.all[*best]) {
                *best = index;
            }
        }
    }
}

/// The candidates that are a slip or two of the hand away from `name`, the nearest first.
pub(crate) fn similar<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    /// Comparing takes time in the square of the length, and nobody types more than this.
    const LONGEST: usize = 64;
    let plain = |name: &str| name.trim_start_matches('_').to_ascii_uppercase();
    let name = plain(name);
    if name.len() > LONGEST {
        return Vec::new();
    }
    let slips = (name.len() / 3).clamp(1, 3);
    let mut near: Vec<_> = candidates
        .filter(|other| other.trim_start_matches('_').len().abs_diff(name.len()) <= slips)
        .map(|other| (strsim::osa_distance(&name, &plain(other)), other))
        .filter(|&(distance, _)| distance <= slips && distance < name.len())
        .collect();
    // People get the start of a word right more often than its end.
    near.sort_by_cached_key(|&(distance, other)| {
        let shared = name.bytes().zip(plain(other).bytes()).take_while(|(a, b)| a == b).count();
        (distance, std::cmp::Reverse(shared), other)
    });
    near.dedup();
    near.into_iter().map(|(_, other)| other).collect()
}
