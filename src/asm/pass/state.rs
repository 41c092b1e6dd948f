//! What a pass knows at a line. The other files here each add the handling of some statements.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::reports::Reports;
use crate::asm::defines::Defines;
use crate::asm::diagnostic::Diagnostics;
use crate::asm::listing::Listing;
use crate::asm::macros::{Bindings, Body, Macro};
use crate::asm::names::Names;
use crate::asm::origin::{FileId, Origin};
use crate::asm::rules::{Reading, Rules};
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
    pub reading: &'p Reading,
    pub rules: &'p Rules,
    pub sources: &'p mut Sources,
    pub names: &'p mut Names,
    pub macros: HashMap<String, Rc<Macro>>,
    pub defines: Defines,

    /// The location counter. It can pass FFFFh, which is an error once a byte goes there.
    pub address: usize,
    /// How far the labels are from where their bytes go, after PHASE.
    pub phase: u16,
    /// How many bytes of a list come before the item that is being read.
    pub list_offset: usize,
    pub image: Image,
    /// The addresses at which an instruction starts, and the first of them in the source.
    pub is_instruction: Vec<bool>,
    pub first_instruction: Option<u16>,
    pub origins: Vec<Origin>,
    /// What has been reported about the bytes since the last ORG.
    pub misplaced: Option<Misplaced>,
    pub listing: Option<Listing>,
    pub reports: Reports,

    /// The line of a file that is being assembled, or that called the macro that is.
    pub site: Origin,
    pub conditionals: Vec<Conditional>,
    pub recording: Option<Recording>,
    /// The character that ends the open `.COMMENT`.
    pub comment_until: Option<char>,
    pub frames: Vec<Frame>,
    pub nesting: usize,
    pub budget: Budget,
    pub files_read: HashSet<FileId>,
    pub locals: usize,
}

impl<'p> Pass<'p> {
    pub fn new(
        settings: &'p Assembler,
        reading: &'p Reading,
        sources: &'p mut Sources,
        names: &'p mut Names,
    ) -> Self {
        Self {
            settings,
            reading,
            rules: &reading.rules,
            sources,
            names,
            macros: HashMap::new(),
            address: settings.origin.into(),
            defines: Defines::default(),
            phase: 0,
            list_offset: 0,
            image: Image::empty(),
            is_instruction: vec![false; ADDRESS_SPACE],
            first_instruction: None,
            origins: vec![Origin::default(); ADDRESS_SPACE],
            misplaced: None,
            listing: settings.listing.then(Listing::default),
            reports: Reports::default(),
            site: Origin::default(),
            conditionals: Vec::new(),
            recording: None,
            comment_until: None,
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
    pub branch: Branch,
    pub in_else: bool,
    /// It is, or lies within, a branch that only another assembler's first pass would take.
    pub is_first_pass: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branch {
    Taken,
    /// No test has held so far.
    Sought,
    /// An earlier one was taken, a test has an error, or the IF itself is skipped.
    Past,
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
