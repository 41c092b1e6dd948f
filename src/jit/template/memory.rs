//! Guest loads and stores. Every check comes before the instruction's first effect, so a failed one
//! just leaves at the instruction's start.
//!
//! ```text
//! PUSH B      address = (sp - 2) & FFFFh;  if marks[address..address + 2] leave
//!             ram[address] = bc;  sp = address
//! ```

use std::mem::offset_of;

use super::writer::{Purpose, Writer};
use crate::jit::frame::{Exit, Frame};
use crate::jit::host_code::{Input, Place, Reg};
use crate::memory::arena::{CHUNK_DATA, MARKS, RAM};
use crate::memory::{Access, READ_TRAP};
use crate::tuning::Fault;

/// Where a byte or a word is.
#[derive(Clone, Copy)]
pub(super) struct Pieces {
    low: Place,
    /// The high byte, if that may be on another page.
    high: Option<Place>,
    size: u8,
}

impl Writer<'_> {
    /// The instruction's operand. It is in `Value` if it has to be read.
    pub fn immediate(&mut self) -> Input {
        let node = self.at.node;
        node.immediate.map(|value| i32::from(value).into()).unwrap_or_else(|| {
            self.fetch(Reg::Value, node.pc.wrapping_add(1), node.opcode.length - 1);
            Reg::Value.into()
        })
    }

    /// Loads a byte or a word of code, which no mark applies to.
    pub fn fetch(&mut self, to: Reg, address: u16, size: u8) {
        let pieces = self.locate(Access::Read, i32::from(address).into(), size);
        self.load(to, pieces);
    }

    pub fn read(&mut self, to: Reg, mut address: Input, size: u8) {
        let tuning = &self.region.tuning;
        let planted = match size {
            1 if tuning.plants(Fault::WrongAddress) => 1,
            _ if tuning.plants(Fault::StrayAccess) && self.region.shape.layout.flat => CHUNK_DATA,
            _ => 0,
        };
        if planted != 0 {
            self.code.set(Reg::Address, address);
            self.xor(Reg::Address, Reg::Address, planted as i32);
            address = Reg::Address.into();
        }
        let pieces = self.locate(Access::Read, address, size);
        if self.region.shape.layout.traps_reads {
            for place in [pieces.low].into_iter().chain(pieces.high) {
                let size = if pieces.high.is_some() { 1 } else { size };
                self.code.load(Reg::Scratch, place.plus(MARKS), size);
                let label = self.code.branch_on(Reg::Scratch, i32::from(READ_TRAP) * 0x101, true);
                self.detour(label, Purpose::Leave(Exit::Interpret));
            }
        }
        self.load(to, pieces);
    }

    /// Finds bytes, and checks that they can be written plainly.
    pub fn writable(&mut self, address: Input, size: u8) -> Pieces {
        let pieces = self.locate(Access::Write, address, size);
        for place in [pieces.low].into_iter().chain(pieces.high) {
            let size = if pieces.high.is_some() { 1 } else { size };
            let label = self.code.branch_unless_clear(place.plus(MARKS), size);
            self.detour(label, Purpose::Leave(Exit::Interpret));
        }
        pieces
    }

    pub fn write(&mut self, address: Input, size: u8, value: Input) {
        let pieces = self.writable(address, size);
        self.store(pieces, value);
    }

    pub fn store(&mut self, Pieces { low, high, size }: Pieces, value: Input) {
        let Some(high) = high else { return self.code.store(low, size, value) };
        self.code.store(low, 1, value);
        self.code.set(Reg::Scratch, value);
        self.shr(Reg::Scratch, Reg::Scratch, 8);
        self.code.store(high, 1, Reg::Scratch);
    }

    fn load(&mut self, to: Reg, Pieces { low, high, size }: Pieces) {
        let Some(high) = high else { return self.code.load(to, low, size) };
        self.code.load(Reg::Scratch, high, 1);
        self.code.load(to, low, 1);
        self.shl(Reg::Scratch, Reg::Scratch, 8);
        self.or(to, to, Reg::Scratch);
    }

    pub fn push(&mut self, value: Input) {
        self.step(Reg::Address, Reg::Sp, -2);
        self.write(Reg::Address.into(), 2, value);
        self.code.set(Reg::Sp, Reg::Address);
    }

    pub fn pop(&mut self, to: Reg) {
        self.read(to, Reg::Sp.into(), 2);
        self.step(Reg::Sp, Reg::Sp, 2);
    }

    fn locate(&mut self, access: Access, address: Input, size: u8) -> Pieces {
        self.check_bounds(address);
        if self.region.shape.layout.flat {
            return Pieces { low: Place::at(address, RAM), high: None, size };
        }
        let next = match address {
            _ if size == 1 => None,
            Input::Constant(at) => (at & 0xFF == 0xFF).then(|| ((at + 1) & 0xFFFF).into()),
            Input::Reg(at) => (self.step(Reg::High, at, 1), Some(Reg::High.into())).1,
        };
        let high = next.map(|next| self.look_up(access, Reg::High, next));
        Pieces { low: self.look_up(access, Reg::Low, address), high, size }
    }

    /// Takes an address through a page table.
    fn look_up(&mut self, access: Access, to: Reg, address: Input) -> Place {
        let entry = match address {
            Input::Constant(address) => Input::from(address >> 8 << 2),
            Input::Reg(address) => {
                self.shr(Reg::Scratch, address, 8);
                self.shl(Reg::Scratch, Reg::Scratch, 2);
                Reg::Scratch.into()
            }
        };
        self.code.load(Reg::Scratch, Place::at(entry, access.table().start()), 4);
        match address {
            Input::Reg(address) => self.add(to, address, Reg::Scratch),
            Input::Constant(address) => self.add(to, Reg::Scratch, address),
        }
        Place::at(to, 0)
    }

    /// `Tuning::check_bounds`. Every access goes by an address, so it is enough that those have 16 bits.
    pub fn check_bounds(&mut self, address: Input) {
        if let (true, Input::Reg(address)) = (self.region.tuning.check_bounds, address) {
            let fits = self.code.branch_on(address, !0xFFFF, false);
            self.code.store(Place::in_frame(offset_of!(Frame, strayed)), 1, 1);
            self.code.bind(fits);
        }
    }
}
