//! Draws what the host and its devices do while the program runs.

use jit85::{Access, Flags, Model, Pin, Registers};

use super::case::{Action, Change, Effect, Reaction, Wire};
use super::devices::Kind;
use super::dice::Dice;
use super::layout::{BANKS, DATA, DEVICE, EDGE, Layout, MIRROR, MIRROR_SIZE};
use super::program::Program;

#[derive(Clone, Debug)]
pub struct Script {
    pub actions: Vec<Action>,
    pub reactions: Vec<Reaction>,
    /// What the guest can bring about through the switch port.
    pub switches: Vec<Change>,
    /// The instruction that answers INTR.
    pub acknowledge: Vec<u8>,
}

impl Script {
    pub fn draw(
        dice: &mut Dice,
        model: Model,
        layout: Layout,
        program: &Program,
        scale: u64,
    ) -> Self {
        let mut writer = Writer { dice, model, layout, program, scale };
        Self {
            actions: writer.actions(),
            reactions: (0..writer.dice.below(5)).map(|_| writer.reaction()).collect(),
            switches: (0..writer.dice.below(5)).map(|_| writer.change()).collect(),
            acknowledge: writer.acknowledge(),
        }
    }
}

struct Writer<'a, 'd> {
    dice: &'a mut Dice<'d>,
    model: Model,
    layout: Layout,
    program: &'a Program,
    scale: u64,
}

/// An action, and perhaps another that undoes it some runs later.
type Episode = (Action, Option<Action>);

impl Writer<'_, '_> {
    fn actions(&mut self) -> Vec<Action> {
        let episodes = self.dice.thin_out::<fn(&mut Self) -> Episode>(&[
            (6, |writer| (writer.run(), None)),
            (6, |writer| (Action::Change(Change::Pin(writer.pin(), true)), None)),
            (6, |writer| (Action::Change(writer.change()), None)),
            (6, Self::patch_and_mend),
            (3, Self::overlay),
            (if self.layout.paged { 10 } else { 0 }, Self::map_and_mend),
            (4, Self::breakpoint),
            (2, Self::watchpoint),
            (2, |_| (Action::Save, Some(Action::Restore))),
            (1, |_| (Action::StopOnUndocumented(true), Some(Action::StopOnUndocumented(false)))),
            (2, |writer| (Action::SetFlags(writer.dice.byte()), None)),
            (4, |writer| (writer.oddity(), None)),
        ]);
        let mut actions = vec![Action::SetRegisters(self.registers())];
        if self.layout.paged {
            let wiring = self.wiring().map(Action::Change);
            if self.dice.one_in(6) {
                actions.push(self.run());
            }
            actions.extend(wiring);
        }
        let mut pending = Vec::new();
        for _ in 0..self.dice.between(6, 24) {
            actions.push(self.run());
            if self.dice.one_in(2) {
                actions.extend(pending.pop());
            }
            let (action, undo) = self.dice.weighted(&episodes)(self);
            actions.push(action);
            pending.extend(undo);
        }
        actions.push(self.run());
        actions
    }

    fn run(&mut self) -> Action {
        let (longest, slices) =
            self.dice.pick(&[(30, 8), (300, 8), (1500, 3), (6000, 1), (6000, 1)]);
        let scale = if self.dice.one_in(5) { 1 } else { self.scale };
        Action::Run { t_states: u64::from(self.dice.between(1, longest)) * scale, slices }
    }

    fn registers(&mut self) -> Registers {
        let mut registers = Registers::default();
        registers.set_bc(self.dice.word());
        registers.set_de(self.dice.word());
        registers.set_hl(self.layout.data_address(self.dice));
        registers.a = self.dice.byte();
        registers.flags = Flags::from_bits(self.dice.byte());
        (registers.sp, registers.pc) = (self.layout.stack, self.program.start);
        registers
    }

    fn oddity(&mut self) -> Action {
        match self.dice.below(16) {
            0 => Action::Trace(self.dice.between(1, 400).into()),
            1 => Action::SetRegisters(self.registers()),
            2 => Action::Jump(self.instruction()),
            3 => Action::RequestStop,
            4 => Action::Stall(self.dice.pick(&[1, 1000, (1 << 32) - 5000, 1 << 45])),
            5 => Action::Reset,
            6 => Action::Change(Change::AddBank),
            8 => Action::PostPin(self.pin(), !self.dice.one_in(4)),
            9 => Action::SetInterrupts(self.dice.roll() as u16),
            10 => Action::SetClock(self.dice.pick(&[0, 1000, 1 << 40])),
            11 | 12 => Action::Transplant,
            7 if self.dice.one_in(3) => Action::SwapModel,
            _ => Action::Step,
        }
    }

    fn instruction(&mut self) -> u16 {
        self.program.lines[self.dice.below(self.program.lines.len())].address
    }

    fn breakpoint(&mut self) -> Episode {
        let address = self.instruction().wrapping_add(self.dice.one_in(10).into());
        (Action::Breakpoint(address, true), Some(Action::Breakpoint(address, false)))
    }

    fn watchpoint(&mut self) -> Episode {
        let address = match self.dice.below(4) {
            0 => self.instruction(),
            1 => self.layout.stack.wrapping_sub(self.dice.between(1, 6)),
            _ => self.layout.data_address(self.dice),
        };
        let access = self.dice.pick(&[Access::Read, Access::Write]);
        (
            Action::Watchpoint(address, access, true),
            Some(Action::Watchpoint(address, access, false)),
        )
    }

    fn patch_and_mend(&mut self) -> Episode {
        let edit = self.dice.pick(&self.program.edits);
        let flip = Action::Change(Change::Flip(edit.address, edit.flip));
        (flip.clone(), Some(flip))
    }

    /// Loads a variant of all the code, and later the first version again.
    fn overlay(&mut self) -> Episode {
        let [variant, first] = [self.dice.between(1, BANKS as u16).into(), 0]
            .map(|bank| Action::Change(Change::Load(0, self.program.variant(bank))));
        (variant, Some(first))
    }

    fn map_and_mend(&mut self) -> Episode {
        let change = if self.dice.one_in(3) { self.map_data() } else { self.map_code() };
        let Change::Map { page, pages, .. } = change else { unreachable!("both of them map") };
        let own = Wire::Memory { bank: 0, page };
        let mend = Change::Map { page, pages, read: own, write: own };
        (Action::Change(change), Some(Action::Change(mend)))
    }

    fn pin(&mut self) -> Pin {
        match self.model {
            Model::I8080 if !self.dice.one_in(8) => Pin::Intr,
            _ => self.dice.pick(&[Pin::Trap, Pin::Rst75, Pin::Rst65, Pin::Rst55, Pin::Intr]),
        }
    }

    fn change(&mut self) -> Change {
        let edit = self.dice.pick(&self.program.edits);
        match self.dice.below(if self.layout.paged { 16 } else { 9 }) {
            0 | 1 => Change::Pin(self.pin(), !self.dice.one_in(4)),
            2 | 3 => Change::Flip(edit.address ^ self.layout.alias(self.dice), edit.flip),
            4 | 5 => Change::Flip(self.layout.data_address(self.dice), self.dice.any_byte()),
            // An overlay: a variant of some code, or the first version again.
            6 | 7 => {
                let image = self.program.variant(self.dice.below(BANKS + 1));
                let start = edit.address.saturating_sub(self.dice.between(0, 40));
                let bytes = image[start.into()..].iter().take(self.dice.between(2, 80).into());
                Change::Load(start, bytes.copied().collect())
            }
            8 => {
                let value = self.program.variant(0)[usize::from(edit.address)] ^ edit.flip;
                let (bank, in_place) = (self.dice.below(BANKS + 1), self.dice.one_in(2));
                // The first byte has a copy, which a write in place does not reach.
                let offset = if self.dice.one_in(6) { 0 } else { edit.address };
                Change::WriteBank { bank, offset, value, in_place }
            }
            9 => Change::FetchWaits {
                page: page_of(self.instruction()),
                waits: self.dice.pick(&[0, 1, 3, 255]),
            },
            10 | 11 => self.map_data(),
            _ => self.map_code(),
        }
    }

    /// Every bank holds a variant of the program, so it survives a switch at any moment.
    fn map_code(&mut self) -> Change {
        let (page, pages) = match self.dice.below(4) {
            0 => (0, 16),
            1 => (page_of(EDGE), 1),
            _ => (page_of(self.instruction()) & 15, 1),
        };
        let [bank, other] =
            [(); 2].map(|()| Wire::Memory { bank: self.dice.below(BANKS + 1), page });
        let read = if self.dice.one_in(12) { Wire::Bus } else { bank };
        let write = self.dice.pick(&[bank, bank, bank, other, Wire::Nothing, Wire::Bus]);
        Change::Map { page, pages, read, write }
    }

    fn map_data(&mut self) -> Change {
        let page = match self.dice.below(8) {
            0 => 0xFF,
            1..3 => page_of(self.layout.stack.wrapping_sub(self.dice.between(1, 10))),
            _ => page_of(self.layout.data_address(self.dice)),
        };
        let own = Wire::Memory { bank: 0, page };
        let neighbour = Wire::Memory { bank: 0, page: page_of(DATA) + self.dice.pick(&[0, 1]) };
        let banked = Wire::Memory { bank: 1, page: 15 };
        let code = Wire::Memory { bank: 0, page: page_of(self.instruction()) };
        let wires =
            [own, own, own, neighbour, banked, banked, Wire::Bus, Wire::Bus, Wire::Nothing, code];
        let read = self.dice.pick(&wires);
        let write = if self.dice.one_in(3) { self.dice.pick(&wires) } else { read };
        Change::Map { page, pages: 1, read, write }
    }

    fn wiring(&mut self) -> [Change; 4] {
        let low = Wire::Memory { bank: 0, page: 0 };
        [
            Change::Map {
                page: page_of(MIRROR),
                pages: page_of(MIRROR_SIZE),
                read: low,
                write: low,
            },
            Change::Map { page: page_of(DEVICE), pages: 1, read: Wire::Bus, write: Wire::Bus },
            Change::FetchWaits {
                page: page_of(self.instruction()),
                waits: self.dice.pick(&[0, 0, 1]),
            },
            if self.dice.one_in(2) { self.map_data() } else { self.change() },
        ]
    }

    fn reaction(&mut self) -> Reaction {
        let effect = match self.dice.below(19) {
            0..3 => Effect::Wait(self.dice.pick(&[1, 2, 7, 300, 70_000, 1, 2, 7, 300, u32::MAX])),
            3..6 => Effect::RequestStop,
            6 | 7 => Effect::EndSliceIn(self.dice.pick(&[0, 1, 5, 30, 200])),
            8 => Effect::Panic,
            16 => Effect::Change(Change::AddBank),
            17 | 18 => {
                let flips =
                    [(); 4].map(|()| if self.dice.one_in(2) { self.dice.byte() } else { 0 });
                Effect::Registers(flips, self.dice.one_in(8).then(|| self.instruction()))
            }
            9 | 10 => Effect::Change(Change::Pin(self.pin(), true)),
            _ => Effect::Change(self.change()),
        };
        let on = self.dice.one_in(2).then(|| self.dice.pick(&Kind::ALL));
        // Frequent stops would keep a long case from ever getting hot.
        let rarity = self.dice.pick(&[1, 3, 10, 30]) * self.dice.pick(&[1, self.scale, self.scale]);
        Reaction { on, rarity, effect }
    }

    fn acknowledge(&mut self) -> Vec<u8> {
        let [low, high] = self.program.handler.to_le_bytes();
        match self.dice.below(8) {
            0 => (0..3).map(|_| self.dice.any_byte()).collect(),
            1..4 => vec![0xCD, low, high],
            _ => vec![0xF7], // RST 6
        }
    }
}

fn page_of(address: u16) -> u8 {
    address.to_be_bytes()[0]
}
