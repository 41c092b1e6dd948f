//! One test case, as plain data that can be shrunk and printed.

use jit85::{Access, Model, Pin, Registers};

use super::devices::Kind;
use super::dice::Dice;
use super::layout::Layout;
use super::program::Program;
use super::script::Script;
use super::settings::{Settings, Style};

#[derive(Clone, Debug)]
pub struct Case {
    pub model: Model,
    pub settings: Settings,
    pub layout: Layout,
    pub program: Program,
    pub script: Script,
    /// It decides the data in memory and what devices answer.
    pub noise: u64,
}

impl Case {
    pub fn draw(dice: &mut Dice, style: Style) -> Self {
        let model = dice.pick(&[Model::I8085, Model::I8085, Model::I8080]);
        let settings = Settings::draw(dice, style);
        let layout = Layout::draw(dice);
        let program = match style {
            Style::RawBytes => Program::raw(dice, model, layout),
            _ => Program::structured(dice, model, layout),
        };
        let script = Script::draw(dice, model, layout, &program, style.time_scale());
        Self { model, settings, layout, program, script, noise: dice.roll() }
    }
}

/// Something that the host does between runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Runs `slices` slices, each of `t_states`, going on after stops.
    Run {
        t_states: u64,
        slices: u16,
    },
    Step,
    /// Runs for this many T-states with a tracer.
    Trace(u64),
    Change(Change),
    SetRegisters(Registers),
    SetFlags(u8),
    Jump(u16),
    Breakpoint(u16, bool),
    Watchpoint(u16, Access, bool),
    StopOnUndocumented(bool),
    RequestStop,
    Stall(u64),
    Reset,
    /// Drives a pin through the handle, as another thread would.
    PostPin(Pin, bool),
    /// Sets the interrupt state from these bits.
    SetInterrupts(u16),
    SetClock(u64),
    /// Goes on with a new CPU, which gets the old one's state and translations.
    Transplant,
    Save,
    Restore,
    /// Restores a snapshot of the other model with the same program.
    SwapModel,
}

/// Something that the host can do both between runs and inside a callback.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Pin(Pin, bool),
    Load(u16, Vec<u8>),
    /// Flips these bits of a byte, so doing it twice brings the old byte back.
    Flip(u16, u8),
    /// Writes to a bank, mapped or not. Bank 0 is the built-in RAM.
    WriteBank {
        bank: usize,
        offset: u16,
        value: u8,
        /// Through a pointer that the CPU has lent.
        in_place: bool,
    },
    /// Adds a bank, which may move all guest memory.
    AddBank,
    Map {
        page: u8,
        pages: u8,
        read: Wire,
        write: Wire,
    },
    FetchWaits {
        page: u8,
        waits: u8,
    },
}

/// A `Target` that names its bank by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wire {
    Memory { bank: usize, page: u8 },
    Bus,
    Nothing,
}

/// What a device does in some of its callbacks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reaction {
    /// The kind of callback, or `None` for all.
    pub on: Option<Kind>,
    /// It reacts to one callback in this many, on average.
    pub rarity: u64,
    pub effect: Effect,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Change(Change),
    Wait(u32),
    RequestStop,
    EndSliceIn(u64),
    /// Flips bits of A, the flags, C and L, if the registers are shown. It may also set PC.
    Registers([u8; 4], Option<u16>),
    Panic,
}
