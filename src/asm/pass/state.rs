//! What a pass knows at a line. The other files here each add the handling of some statements.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::reports::Reports;
use crate::asm::diagnostic::Diagnostics;
use crate::asm::listing::Listing;
use crate::asm::macros::{Bindings, Body, Macro};
use crate::asm::names::Names;
use crate::asm::origin::{FileId, Origin};
use crate::asm::settings::Assembler;
use crate::asm::source::Sources;
use crate::image::{ADDRESS_SPACE, Image};

/// The line being assembled. In an expansion, the arguments have been put in.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a str,
    pub origin: Origin,
}

/// Why the lines that follow are not assembled.
pub enum Stop {
    /// EXITM.
    Expansion,
    /// END.
    Source,
    /// A limit was passed.
    Assembly(Diagnostics),
}

pub type Flow = Result<(), Stop>;

pub struct Pass<'p> {
    pub settings: &'p Assembler,
    pub sources: &'p mut Sources,
    pub names: &'p mut Names,
    pub macros: HashMap<String, Rc<Macro>>,

    /// The location counter. It can pass FFFFh, which is an error once a byte goes there.
    pub address: usize,
    pub image: Image,
    pub origins: Vec<Origin>,
    /// What has been reported about the bytes since the last ORG.
    pub misplaced: Option<Misplaced>,
    pub listing: Option<Listing>,
    pub reports: Reports,

    /// The line of a file that is being assembled, or that called the macro that is.
    pub site: Origin,
    pub conditionals: Vec<Conditional>,
    pub recording: Option<Recording>,
    pub frames: Vec<Frame>,
    pub nesting: usize,
    pub budget: Budget,
    pub files_read: HashSet<FileId>,
    pub locals: usize,
}

impl<'p> Pass<'p> {
    pub fn new(settings: &'p Assembler, sources: &'p mut Sources, names: &'p mut Names) -> Self {
        Self {
            settings,
            sources,
            names,
            macros: HashMap::new(),
            address: settings.origin.into(),
            image: Image::empty(),
            origins: vec![Origin::default(); ADDRESS_SPACE],
            misplaced: None,
            listing: settings.listing.then(Listing::default),
            reports: Reports::default(),
            site: Origin::default(),
            conditionals: Vec::new(),
            recording: None,
            frames: Vec::new(),
            nesting: 0,
            budget: Budget::default(),
            files_read: HashSet::new(),
            locals: 0,
        }
    }
}

/// An IF that is open.
pub struct Conditional {
    pub origin: Origin,
    /// Neither branch is taken if the IF itself is skipped, or its test has an error.
    pub holds: Option<bool>,
    pub in_else: bool,
}

/// A body whose ENDM is still to come.
pub struct Recording {
    pub purpose: Purpose,
    pub origin: Origin,
    pub body: Body,
    /// Bodies that are open inside it.
    pub inner: usize,
}

pub enum Purpose {
    Define {
        name: String,
        parameters: Vec<String>,
    },
    Repeat(u16),
    ForEach {
        parameter: String,
        values: Vec<String>,
    },
    /// The opening line has an error.
    Discard,
}

/// A body that is being assembled.
pub struct Frame {
    pub bindings: Bindings,
    /// How many IFs were open when it began.
    pub conditionals: usize,
}

/// The work done beyond reading each file once.
#[derive(Default)]
pub struct Budget {
    pub lines: usize,
    pub bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Misplaced {
    Overlapping,
    PastTheEnd,
}
