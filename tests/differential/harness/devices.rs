//! A bus that records every callback and reacts as the script says.

use jit85::{Bank, Bus, Context, Flags, Pin, Registers, Target};

use super::case::{Case, Change, Effect, Wire};
use super::dice::mix;
use super::layout::{CALM_PORT, CODE_END, DMA_PORT, SWITCH_PORT};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Input,
    Output,
    Read,
    Write,
    Acknowledge,
    Sid,
    Sod,
    Inte,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Input,
        Self::Output,
        Self::Read,
        Self::Write,
        Self::Acknowledge,
        Self::Sid,
        Self::Sod,
        Self::Inte,
    ];
}

/// One callback, with all that it could see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub kind: Kind,
    pub address: u16,
    pub value: u8,
    pub clock: u64,
    pub instruction: u16,
    pub registers: Option<Registers>,
    /// The variables and the top of the stack, where a store that is held back would show.
    pub memory: [u8; 12],
}

/// The payload of a callback's deliberate panic.
pub struct DevicePanic;

pub struct Devices<'a> {
    case: &'a Case,
    pub banks: Vec<Bank>,
    /// What a device page supplies in place of code.
    code: Vec<u8>,
    pub events: Vec<Event>,
    callbacks: u64,
    acknowledged: usize,
}

/// Makes a [`Change`] through a `Cpu` or a `Context`, which have the same methods.
macro_rules! apply {
    ($change:expr, $to:expr, $banks:expr) => {
        match *$change {
            Change::Pin(pin, high) => $to.set_pin(pin, high),
            Change::Load(address, ref bytes) => $to.load(address, bytes),
            Change::Flip(address, bits) => $to.poke(address, $to.peek(address) ^ bits),
            Change::WriteBank { bank, offset, value, in_place: false } => {
                $to.write_bank($banks[bank], offset, &[value]).unwrap();
            }
            Change::WriteBank { bank, offset, value, in_place: true } => {
                let bytes = $to.lend_bank($banks[bank]).unwrap();
                assert!(usize::from(offset) < bytes.len());
                // SAFETY: the byte is in the bank, and this is a moment to call the CPU.
                unsafe { bytes.cast::<u8>().add(offset.into()).write(value) };
                $to.edit_bank($banks[bank], offset, 1).unwrap();
            }
            // Every snapshot copies them all, so they are kept few.
            Change::AddBank if $to.read_bank(Bank::from_index(6), 0, &mut []).is_ok() => {}
            Change::AddBank => _ = $to.add_bank(0x1_0000).unwrap(),
            Change::Map { page, pages: count, read, write } => {
                let [read, write] = [read, write].map(|wire| target(wire, &$banks));
                $to.map(pages(page, count), read, write).unwrap();
            }
            Change::FetchWaits { page, waits } => {
                $to.set_fetch_waits(pages(page, 1), waits).unwrap()
            }
        }
    };
}

fn pages(first: u8, count: u8) -> std::ops::RangeInclusive<u16> {
    u16::from_be_bytes([first, 0])..=u16::from_be_bytes([first + (count - 1), 0xFF])
}

fn target(wire: Wire, banks: &[Bank]) -> Target {
    match wire {
        Wire::Memory { bank, page } => banks[bank].at(u16::from(page) << 8),
        Wire::Bus => Target::Bus,
        Wire::Nothing => Target::Nothing,
    }
}

impl<'a> Devices<'a> {
    pub fn new(case: &'a Case, banks: Vec<Bank>) -> Self {
        let code = case.program.variant(0);
        Self { case, banks, code, events: Vec::new(), callbacks: 0, acknowledged: 0 }
    }

    pub fn change(&self, cpu: &mut jit85::Cpu, change: &Change) {
        apply!(change, cpu, self.banks);
    }

    /// Records the callback, reacts to it, and returns a byte of noise.
    fn note(&mut self, kind: Kind, address: u16, value: u8, cx: &mut Context) -> u8 {
        let mut memory = [0; 12];
        cx.peek_into(self.case.layout.variables, &mut memory[..6]);
        cx.peek_into(self.case.layout.stack.wrapping_sub(6), &mut memory[6..]);
        let (clock, instruction) = (cx.clock(), cx.instruction_address());
        let registers = cx.registers().copied();
        self.events.push(Event { kind, address, value, clock, instruction, registers, memory });
        self.callbacks += 1;
        let noise = mix(self.case.noise ^ self.callbacks);
        if matches!(kind, Kind::Input | Kind::Output) && address == DMA_PORT.into() {
            cx.load(self.case.layout.variables, &noise.to_le_bytes());
        }
        for reaction in &self.case.script.reactions {
            let due = mix(noise ^ reaction.rarity).is_multiple_of(reaction.rarity);
            if !due || reaction.on.is_some_and(|on| on != kind) {
                continue;
            }
            match &reaction.effect {
                Effect::Change(change) => apply!(change, cx, self.banks),
                Effect::Wait(t_states) => cx.wait(*t_states),
                Effect::RequestStop => cx.request_stop(),
                Effect::EndSliceIn(t_states) => cx.end_slice_at(clock + t_states),
                &Effect::Registers([a, flags, c, l], pc) => {
                    let Some(it) = cx.registers_mut() else { continue };
                    (it.a, it.c, it.l, it.pc) = (it.a ^ a, it.c ^ c, it.l ^ l, pc.unwrap_or(it.pc));
                    it.flags = Flags::from_bits(it.flags.bits() ^ flags);
                }
                // This way past the panic hook, which under a fuzzer ends the process.
                Effect::Panic => std::panic::resume_unwind(Box::new(DevicePanic)),
            }
        }
        noise as u8
    }
}

impl Bus for Devices<'_> {
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        self.note(Kind::Input, port.into(), 0, cx)
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        let switches = &self.case.script.switches;
        if port == CALM_PORT {
            for pin in [Pin::Trap, Pin::Rst75, Pin::Rst65, Pin::Rst55, Pin::Intr] {
                cx.set_pin(pin, false);
            }
        } else if port == SWITCH_PORT && !switches.is_empty() {
            apply!(&switches[usize::from(value) % switches.len()], cx, self.banks);
        }
        self.note(Kind::Output, port.into(), value, cx);
    }

    fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
        let noise = self.note(Kind::Read, address, 0, cx);
        if address < CODE_END { self.code[usize::from(address)] } else { noise }
    }

    fn write(&mut self, address: u16, value: u8, cx: &mut Context) {
        self.note(Kind::Write, address, value, cx);
    }

    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        cx.set_pin(Pin::Intr, false);
        self.note(Kind::Acknowledge, 0, 0, cx);
        self.acknowledged += 1;
        let bytes = &self.case.script.acknowledge;
        bytes[(self.acknowledged - 1) % bytes.len()]
    }

    fn sid(&mut self, cx: &mut Context) -> bool {
        self.note(Kind::Sid, 0, 0, cx) & 1 != 0
    }

    fn sod_changed(&mut self, high: bool, cx: &mut Context) {
        self.note(Kind::Sod, 0, high.into(), cx);
    }

    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
        self.acknowledged = 0;
        self.note(Kind::Inte, 0, enabled.into(), cx);
    }
}
