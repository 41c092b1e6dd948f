//! The public CPU.

mod breakpoints;
mod divergence;
mod engine;
mod handles;
mod interrupt_state;
mod memory;
mod options;
mod plain;
mod run;
mod snapshot;
mod stop;
mod stored;
#[cfg(feature = "save")]
mod travel;
#[cfg(feature = "jit")]
mod verify;

use std::fmt;

use breakpoints::Armed;
pub use breakpoints::{Owner, Trigger};
pub use divergence::Divergence;
use engine::Executor;
use handles::Mailbox;
pub use handles::{PinHandle, StopHandle};
pub use interrupt_state::InterruptState;
pub use options::{Compile, Engine, Options};
use plain::Tracked;
use run::Reported;
pub use snapshot::Snapshot;
pub use stop::Stop;
pub use stored::SnapshotError;

use crate::bus::{CpuState, MAX_CLOCK};
use crate::isa::Model;
use crate::state::{Pin, Registers};
use crate::stats::Stats;

/// An 8085 or 8080 with its memory. It is `Send`, and borrows its [`Bus`](crate::Bus) only
/// while it runs.
///
/// ```
/// use jit85::{Cpu, Model, Stop};
///
/// let mut cpu = Cpu::new(Model::I8085);
/// cpu.load(0, &[0x3E, 20, 0xC6, 22, 0x76]); // MVI A,20; ADI 22; HLT
/// assert_eq!(cpu.run(&mut ()), Stop::Halted);
/// assert_eq!((cpu.registers().a, cpu.clock()), (42, 19));
/// ```
pub struct Cpu {
    state: Tracked,
    engine: Executor,
    mailbox: Mailbox,
    reported: Reported,
    armed: Armed,
}

impl Cpu {
    /// Where the clock stops: 2<sup>63</sup> T-states.
    pub const MAX_CLOCK: u64 = MAX_CLOCK;

    /// A CPU just after power-on, with 64K of zeroed RAM, on the JIT.
    pub fn new(model: Model) -> Self {
        Self::with_options(Options::new(model))
    }

    /// As [`Cpu::new`], with a choice of engine.
    pub fn with_options(options: Options) -> Self {
        let state = CpuState::new(options.model);
        Self {
            engine: Executor::new(&options, &state),
            state: Tracked::new(state),
            mailbox: Mailbox::default(),
            reported: Reported::default(),
            armed: Armed::new(),
        }
    }

    /// The processor that this is.
    #[inline]
    pub fn model(&self) -> Model {
        self.state.model
    }

    /// The registers and flags, which are exact whenever the CPU is not running.
    #[inline]
    pub fn registers(&self) -> &Registers {
        &self.state.registers
    }

    /// The registers and flags, to change them.
    #[inline]
    pub fn registers_mut(&mut self) -> &mut Registers {
        &mut self.state.registers
    }

    /// T-states since power-on. It stops at 2<sup>63</sup>.
    #[inline]
    pub fn clock(&self) -> u64 {
        self.state.clock
    }

    /// Instructions since power-on. An interrupt entry counts as one.
    #[inline]
    pub fn instructions(&self) -> u64 {
        self.state.instructions
    }

    /// Lets time pass with the CPU standing still, as HOLD does. A halted 8080 then needs two
    /// more T-states to wake, even if INTR was high all along.
    #[inline]
    pub fn stall(&mut self, t_states: u64) {
        let clock = self.state.clock;
        self.state.clock = clock.saturating_add(t_states).min(MAX_CLOCK).max(clock);
        if self.state.clock != clock {
            let model = self.model();
            self.state.interrupts.stalled(model);
        }
    }

    /// Drives an interrupt input. The CPU itself handles edges, masks and priority. The edge is
    /// at the present clock, and a halted 8080 begins the entry three T-states after it.
    ///
    /// ```
    /// use jit85::{Cpu, Model, Pin};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.set_pin(Pin::Trap, true);
    /// cpu.step(&mut ());
    /// assert_eq!((cpu.registers().pc, cpu.clock()), (0x24, 12));
    /// ```
    #[inline]
    pub fn set_pin(&mut self, pin: Pin, high: bool) {
        let model = self.model();
        self.state.interrupts.set_level(model, pin, high);
    }

    /// The level that an interrupt input was last given.
    pub fn pin(&self, pin: Pin) -> bool {
        self.state.interrupts.level(pin)
    }

    /// Whether SIM or a reset has masked an input. TRAP and INTR have no mask.
    pub fn is_masked(&self, pin: Pin) -> bool {
        self.state.interrupts.is_masked(pin)
    }

    /// Whether the CPU is waiting in a HLT. PC is then past the HLT.
    pub fn is_halted(&self) -> bool {
        self.state.interrupts.halted
    }

    /// The interrupt enable, which EI sets.
    pub fn interrupts_enabled(&self) -> bool {
        self.state.interrupts.enabled
    }

    /// The level of the 8085's serial output.
    pub fn sod(&self) -> bool {
        self.state.interrupts.sod
    }

    /// Pulses RESET: PC is 0, interrupts are disabled and masked, SOD is low and a halt is over.
    /// The other registers, memory, its mapping, the pins and the clock stay. No callback fires.
    pub fn reset(&mut self) {
        self.state.registers.pc = 0;
        self.state.interrupts.reset();
        self.state.stop_requested = false;
        self.reported = Reported::default();
    }

    /// Stops runs with [`Stop::Undocumented`] before every undocumented opcode, or no longer.
    /// That is how to notice a Z80 program, or to give such opcodes a meaning of your own.
    pub fn stop_on_undocumented(&mut self, stop: bool) {
        self.state.stop_on_undocumented = stop;
    }

    /// A handle that stops this CPU from elsewhere.
    pub fn stop_handle(&self) -> StopHandle {
        StopHandle(self.mailbox.clone())
    }

    /// A handle that drives this CPU's pins from elsewhere.
    pub fn pin_handle(&self) -> PinHandle {
        PinHandle(self.mailbox.clone())
    }

    /// Lets callbacks read and change the registers, through [`Context::registers`], or no longer.
    /// Each call from compiled code then costs a little more, and a change makes the JIT compile
    /// everything again.
    ///
    /// [`Context::registers`]: crate::Context::registers
    ///
    /// ```
    /// use jit85::{Bus, Context, Cpu, Model};
    ///
    /// struct Multiplier;
    ///
    /// impl Bus for Multiplier {
    ///     fn output(&mut self, _port: u8, _value: u8, cx: &mut Context) {
    ///         let registers = cx.registers_mut().unwrap();
    ///         registers.set_hl(u16::from(registers.b) * u16::from(registers.c));
    ///     }
    /// }
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.show_registers(true);
    /// cpu.load(0, &[0x01, 20, 30, 0xD3, 0, 0x76]); // LXI B,1E14H; OUT 0; HLT
    /// cpu.run(&mut Multiplier);
    /// assert_eq!(cpu.registers().hl(), 600);
    /// ```
    pub fn show_registers(&mut self, show: bool) {
        self.state.shows_registers = show;
    }

    /// Tells the JIT that another program begins, which owes nothing for what the last one compiled.
    #[cfg(feature = "cpm")]
    pub(crate) fn begin_program(&mut self) {
        self.engine.begin_program(&mut self.state);
    }

    /// Writes new translations to [`Options::cache_dir`] now. Dropping the CPU does so too.
    pub fn store_translations(&mut self) {
        self.engine.store_translations(&mut self.state);
    }

    /// What the JIT has done so far.
    pub fn stats(&self) -> Stats {
        self.engine.stats()
    }

    /// Why this CPU interprets although the JIT was asked for. The JIT starts when code first
    /// gets hot, so ask after a run.
    pub fn fallback_reason(&self) -> Option<&str> {
        self.engine.fallback_reason()
    }

    /// The difference that ended a run with [`Stop::Diverged`].
    pub fn divergence(&self) -> Option<&Divergence> {
        self.engine.divergence()
    }
}

impl fmt::Debug for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cpu")
            .field("model", &self.state.model)
            .field("registers", &self.state.registers)
            .field("clock", &self.state.clock)
            .finish_non_exhaustive()
    }
}
