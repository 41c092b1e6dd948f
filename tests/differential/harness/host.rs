//! One CPU with its devices, doing what a script says.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::LazyLock;

use jit85::image::Symbols;
use jit85::profile::Profiler;
use jit85::system::Observer;
use jit85::{Bank, Cpu, Engine, Flags, Model, Options, Pin, Snapshot, Stop};

use super::case::{Action, Case};
use super::devices::{DevicePanic, Devices};
use super::dice::mix;
use super::layout::{BANKS, CHECKSUM, CODE_END, DATA, FILLER};

/// How a run call ended. `None` is a callback's panic.
pub type Ending = Option<Stop>;

pub struct Host<'a> {
    case: &'a Case,
    pub cpu: Cpu,
    pub devices: Devices<'a>,
    pub profiler: Option<Profiler<'static>>,
    engine: Engine,
    saved: Option<Snapshot>,
}

/// A call that executes instructions.
#[derive(Clone, Copy)]
pub enum Call {
    Until(u64),
    Step,
    Traced(u64),
}

fn blank_cpu(case: &Case, model: Model, engine: Engine, cache: Option<&Path>) -> Cpu {
    let options = Options::new(model).engine(engine).compile(case.settings.compile);
    let options = cache.into_iter().fold(options, Options::cache_dir);
    let mut cpu = Cpu::with_options(options.tuning(case.settings.tuning));
    cpu.show_registers(case.settings.shows_registers);
    cpu
}

impl<'a> Host<'a> {
    pub fn new(case: &'a Case, model: Model, engine: Engine, cache: Option<&Path>) -> Self {
        static NO_SYMBOLS: LazyLock<Symbols> = LazyLock::new(Symbols::default);
        let mut cpu = blank_cpu(case, model, engine, cache);
        cpu.load(0, &vec![FILLER; 0x1_0000]);
        let data = (DATA..CHECKSUM).map(|address| mix(case.noise ^ u64::from(address) << 32) as u8);
        cpu.load(DATA, &data.collect::<Vec<u8>>());
        for line in &case.program.lines {
            cpu.load(line.address, &line.bytes);
        }
        let mut banks = vec![Bank::RAM];
        for variant in 1..=BANKS {
            let bank = cpu.add_bank(CODE_END.into()).unwrap();
            cpu.write_bank(bank, 0, &case.program.variant(variant)).unwrap();
            banks.push(bank);
        }
        (cpu.registers_mut().pc, cpu.registers_mut().sp) = (case.program.start, case.layout.stack);
        let mut profiler = case.settings.profiles.then(|| Profiler::new(&NO_SYMBOLS));
        profiler.iter_mut().for_each(|profiler| profiler.begin(&cpu));
        Self { case, cpu, devices: Devices::new(case, banks), profiler, engine, saved: None }
    }

    pub fn run(&mut self, call: Call) -> Ending {
        let Self { cpu, devices, profiler, .. } = self;
        let run = || match (call, profiler) {
            (Call::Until(deadline), Some(profiler)) => profiler.run_slice(cpu, devices, deadline),
            (Call::Until(deadline), None) => cpu.run_until(devices, deadline),
            (Call::Step, _) => cpu.step(devices),
            (Call::Traced(deadline), _) => cpu.run_traced(devices, deadline, &mut |_| {}),
        };
        match catch_unwind(AssertUnwindSafe(run)) {
            Ok(stop) => Some(stop),
            Err(payload) if payload.is::<DevicePanic>() => None,
            Err(payload) => resume_unwind(payload),
        }
    }

    /// Ends a halt, by an interrupt if one can get in.
    pub fn wake(&mut self) {
        if self.cpu.interrupts_enabled() {
            self.cpu.set_pin(Pin::Intr, true);
        } else {
            let pc = self.cpu.registers().pc;
            self.cpu.reset();
            self.cpu.registers_mut().pc = pc;
        }
    }

    /// Does an action that executes nothing.
    pub fn act(&mut self, action: &Action) {
        let cpu = &mut self.cpu;
        match *action {
            Action::Run { .. } | Action::Step | Action::Trace(_) => unreachable!("it executes"),
            Action::Change(ref change) => self.devices.change(cpu, change),
            Action::SetRegisters(registers) => *cpu.registers_mut() = registers,
            Action::SetFlags(bits) => cpu.registers_mut().flags = Flags::from_bits(bits),
            Action::Jump(address) => cpu.registers_mut().pc = address,
            Action::Breakpoint(address, true) => cpu.set_breakpoint(address),
            Action::Breakpoint(address, false) => cpu.clear_breakpoint(address),
            Action::Watchpoint(address, access, true) => cpu.set_watchpoint(address, access),
            Action::Watchpoint(address, access, false) => cpu.clear_watchpoint(address, access),
            Action::StopOnUndocumented(stop) => cpu.stop_on_undocumented(stop),
            Action::RequestStop => cpu.stop_handle().request_stop(),
            Action::Stall(t_states) => cpu.stall(t_states),
            Action::Reset => cpu.reset(),
            Action::PostPin(pin, high) => cpu.pin_handle().set_pin(pin, high),
            Action::SetInterrupts(bits) => {
                let (mut state, bit) = (cpu.interrupt_state(), |index: u32| bits >> index & 1 != 0);
                (state.enabled, state.delayed, state.halted) = (bit(0), bit(1), bit(2) && bit(3));
                (state.rst75_latch, state.trap_armed, state.sod) = (bit(4), bit(5), bit(6));
                (state.masks, state.wake_up) = ((bits >> 8) as u8, (bits >> 11) as u8 & 7);
                state.enabled_before_trap = bit(14).then_some(bit(15));
                cpu.set_interrupt_state(state);
            }
            Action::SetClock(clock) => cpu.set_clock(clock),
            Action::Transplant => {
                let mut new = blank_cpu(self.case, cpu.model(), self.engine, None);
                new.restore(&cpu.snapshot());
                cpu.take_translations().into_iter().for_each(|it| new.give_translation(it));
                *cpu = new;
            }
            Action::Save => self.saved = Some(cpu.snapshot()),
            Action::Restore => self.saved.iter().for_each(|saved| cpu.restore(saved)),
            Action::SwapModel => {
                let other = if cpu.model() == Model::I8085 { Model::I8080 } else { Model::I8085 };
                cpu.restore(&Self::new(self.case, other, Engine::Interpreter, None).cpu.snapshot());
            }
        }
    }
}
