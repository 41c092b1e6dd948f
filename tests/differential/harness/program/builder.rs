//! Lays instructions down, with labels, and chooses the next snippet.

use jit85::Model;

use super::super::dice::Dice;
use super::super::layout::{BANKS, CODE_END, COUNTERS, Layout};
use super::opcodes::length;
use super::patching::Victim;
use super::{Edit, Line, Program};

/// An address that may not be known yet.
#[derive(Clone, Copy)]
pub struct Label {
    index: usize,
    offset: u16,
}

impl Label {
    pub fn plus(self, offset: u16) -> Self {
        Self { offset: self.offset.wrapping_add(offset), ..self }
    }
}

/// It writes a few instructions that leave the stack as it was, and end at their last byte.
type Snippet<'a, 'd> = fn(&mut Builder<'a, 'd>);

pub struct Builder<'a, 'd> {
    pub dice: &'a mut Dice<'d>,
    pub model: Model,
    pub layout: Layout,
    /// How many more snippets the routine gets.
    pub budget: usize,
    pub subroutines: Vec<Label>,
    /// Instructions that wait for some other place to patch them.
    pub unpatched: Vec<Victim>,
    /// Bytes between pieces of code, which serve as variables.
    pub gaps: Vec<u16>,
    /// A loop counts in B or C.
    pub spare_bc: bool,
    snippets: Vec<(usize, Snippet<'a, 'd>)>,
    here: u16,
    lines: Vec<Line>,
    edits: Vec<Edit>,
    labels: Vec<u16>,
    /// Lines whose operand is a label.
    references: Vec<(usize, Label)>,
    counters: u16,
}

impl<'a, 'd> Builder<'a, 'd> {
    pub fn new(dice: &'a mut Dice<'d>, model: Model, layout: Layout) -> Self {
        let snippets = dice.thin_out::<Snippet>(&[
            (12, Self::arithmetic),
            (8, Self::observe),
            (8, Self::direct_access),
            (8, Self::pointer_access),
            (5, Self::two_bytes),
            (6, Self::push_and_pop),
            (3, Self::stack_trick),
            (5, Self::port_access),
            (2, Self::interrupt_control),
            (6, Self::branch),
            (4, Self::coin_toss),
            (6, Self::reload),
            (5, Self::counted_loop),
            (8, Self::call),
            (3, Self::computed_jump),
            (2, Self::return_trick),
            (5, Self::patch_nearby),
            (4, Self::patch_elsewhere),
            (2, Self::patch_target),
            (1, Self::anything),
        ]);
        Self {
            dice,
            model,
            layout,
            budget: 0,
            subroutines: Vec::new(),
            unpatched: Vec::new(),
            gaps: Vec::new(),
            spare_bc: false,
            snippets,
            here: 0,
            lines: Vec::new(),
            edits: Vec::new(),
            labels: Vec::new(),
            references: Vec::new(),
            counters: 0,
        }
    }

    pub fn finish(mut self, start: Label, handler: Label) -> Program {
        let address = |label: Label| self.labels[label.index].wrapping_add(label.offset);
        for &(line, label) in &self.references {
            self.lines[line].bytes[1..].copy_from_slice(&address(label).to_le_bytes());
        }
        Program {
            start: address(start),
            handler: address(handler),
            lines: self.lines,
            edits: self.edits,
        }
    }

    pub fn snippet(&mut self) {
        self.budget = self.budget.saturating_sub(1);
        if self.here < CODE_END / 2 {
            self.dice.weighted(&self.snippets)(self);
        }
    }

    /// Up to `most` snippets, if the routine has room for them.
    pub fn body(&mut self, most: u16) {
        for _ in 0..self.dice.between(1, most) {
            if self.budget > 0 { self.snippet() } else { self.plain() }
        }
    }

    pub fn is_8085(&self) -> bool {
        self.model == Model::I8085
    }

    pub fn here(&self) -> u16 {
        self.here
    }

    pub fn move_to(&mut self, address: u16) {
        self.here = address;
    }

    /// Leaves a few bytes that are not code.
    pub fn gap(&mut self) {
        self.gaps.push(self.here);
        self.here += self.dice.between(2, 3);
    }

    /// A byte of memory for one loop or one guard.
    pub fn counter(&mut self) -> u16 {
        self.counters += 1;
        COUNTERS + self.counters % 256
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label { index: self.labels.len() - 1, offset: 0 }
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.index] = self.here;
    }

    /// Notes that the host may flip these bits, `offset` bytes into the next instruction.
    pub fn editable(&mut self, flip: u8, offset: u16) {
        let bank = self.dice.below(BANKS + 1);
        self.edit_in_bank(bank, flip, offset);
    }

    pub fn edit_in_bank(&mut self, bank: usize, flip: u8, offset: u16) {
        if self.here < CODE_END {
            self.edits.push(Edit { address: self.here + offset, flip, bank });
        }
    }

    pub fn op(&mut self, opcode: u8) {
        self.op_with(opcode, 0);
    }

    pub fn ops(&mut self, opcodes: &[u8]) {
        opcodes.iter().for_each(|&opcode| self.op(opcode));
    }

    /// One of `opcodes`.
    pub fn op_from(&mut self, opcodes: &[u8]) {
        let opcode = self.dice.pick(opcodes);
        self.op(opcode);
    }

    /// The instruction takes as much of `operand` as it has room for.
    pub fn op_with(&mut self, opcode: u8, operand: u16) {
        let [low, high] = operand.to_le_bytes();
        let bytes = [opcode, low, high][..length(self.model, opcode)].to_vec();
        let next = self.here.wrapping_add(bytes.len() as u16);
        self.lines.push(Line { address: self.here, bytes });
        self.here = next;
    }

    pub fn op_to(&mut self, opcode: u8, label: Label) {
        self.references.push((self.lines.len(), label));
        self.op(opcode);
    }
}
