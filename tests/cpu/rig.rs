//! Runs a test on each engine, with compilation forced.

use std::ops::{Deref, DerefMut};

use jit85::asm::Assembler;
use jit85::image::Symbols;
use jit85::{Bank, Bus, Compile, Context, Cpu, Engine, Model, Options, Stop, Target, Tuning};

pub const MODELS: [Model; 2] = [Model::I8085, Model::I8080];

/// A CPU with a program in it.
pub struct Rig {
    pub cpu: Cpu,
    pub engine: Engine,
    symbols: Symbols,
}

/// Runs `test` on the interpreter and on the JIT, and fails if the JIT ran no generated code.
/// Both have separate code for flat and for mapped memory, so each runs twice.
pub fn on_engines(model: Model, source: &str, mut test: impl FnMut(&mut Rig)) {
    for engine in [Engine::Interpreter, Engine::Jit] {
        for mapped in [false, true] {
            let _setting = ShownOnFailure(format!("{model}, {engine:?}, mapped: {mapped}"));
            let mut rig = Rig::new(model, engine, source);
            if mapped {
                // Memory that has once been anything else is never taken for flat again.
                rig.map(0..=0xFF, Target::Nothing, Target::Nothing).unwrap();
                rig.map(0..=0xFFFF, Bank::RAM.at(0), Bank::RAM.at(0)).unwrap();
            }
            test(&mut rig);
            assert_eq!(rig.fallback_reason(), None);
            assert_eq!(
                rig.stats().compiled_instructions > 0,
                engine == Engine::Jit,
                "generated code ran"
            );
        }
    }
}

/// As [`on_engines`], for both models.
pub fn everywhere(source: &str, mut test: impl FnMut(&mut Rig)) {
    MODELS.into_iter().for_each(|model| on_engines(model, source, &mut test));
}

/// Says which of many cases an assertion failed in.
pub struct ShownOnFailure(pub String);

impl Drop for ShownOnFailure {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("in: {}", self.0);
        }
    }
}

impl Rig {
    /// The program starts at its label `start`, or else at 0, with SP at F000h.
    pub fn new(model: Model, engine: Engine, source: &str) -> Self {
        let options = Options::new(model).engine(engine).compile(Compile::Sync);
        Self::with_options(model, engine, options.tuning(Tuning::eager()), source)
    }

    pub fn with_options(model: Model, engine: Engine, options: Options, source: &str) -> Self {
        let mut rig = Self { cpu: Cpu::with_options(options), engine, symbols: Symbols::default() };
        if !source.is_empty() {
            let program = Assembler::new(model).assemble(source).unwrap();
            for (address, bytes) in program.image().segments() {
                rig.load(address, bytes);
            }
            rig.symbols = program.symbols().clone();
        }
        rig.registers_mut().pc = rig.symbols.address_of("start").unwrap_or(0);
        rig.registers_mut().sp = 0xF000;
        rig
    }

    pub fn at(&self, label: &str) -> u16 {
        self.symbols.address_of(label).unwrap_or_else(|| panic!("no label {label}"))
    }

    pub fn word(&self, address: u16) -> u16 {
        u16::from_le_bytes([self.peek(address), self.peek(address.wrapping_add(1))])
    }

    pub fn top_of_stack(&self) -> u16 {
        self.word(self.registers().sp)
    }

    /// The value for this CPU's model.
    pub fn per_model<T>(&self, on_8085: T, on_8080: T) -> T {
        if self.model() == Model::I8085 { on_8085 } else { on_8080 }
    }

    /// Runs for long enough that a program which does not stop has gone wrong.
    pub fn go(&mut self, bus: &mut dyn Bus) -> Stop {
        self.cpu.run_until(bus, self.cpu.clock() + 50_000_000)
    }

    #[track_caller]
    pub fn finish(&mut self, bus: &mut dyn Bus) {
        assert_eq!(self.go(bus), Stop::Halted);
    }

    /// Ends a halt without an interrupt, as RESET does, and runs from `label` to the next.
    #[track_caller]
    pub fn finish_from(&mut self, label: &str, bus: &mut dyn Bus) {
        self.reset();
        self.registers_mut().pc = self.at(label);
        self.finish(bus);
    }

    /// Runs until the instruction at `label` is next.
    #[track_caller]
    pub fn run_to(&mut self, label: &str, bus: &mut dyn Bus) {
        let address = self.at(label);
        self.set_breakpoint(address);
        assert_eq!(self.go(bus), Stop::Breakpoint(address));
        self.clear_breakpoint(address);
    }
}

impl Deref for Rig {
    type Target = Cpu;

    fn deref(&self) -> &Cpu {
        &self.cpu
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Cpu {
        &mut self.cpu
    }
}

/// A bus whose OUT calls a closure with the port and the value.
pub struct OnOutput<F: FnMut(u8, u8, &mut Context)>(pub F);

impl<F: FnMut(u8, u8, &mut Context)> Bus for OnOutput<F> {
    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        self.0(port, value, cx);
    }
}

/// A callback, with its address or port and its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Input(u8),
    Output(u8, u8),
    Read(u16),
    Write(u16, u8),
    Acknowledge,
    Sid,
    Sod(bool),
    Inte(bool),
}

/// A bus that lists its callbacks.
#[derive(Default)]
pub struct Recorder {
    /// What reads, IN and acknowledge get, in turn. After that they get FFh.
    pub answers: std::collections::VecDeque<u8>,
    pub sid: bool,
    pub calls: Vec<Call>,
    pub clocks: Vec<u64>,
    pub instructions: Vec<u16>,
}

impl Recorder {
    pub fn answering(answers: &[u8]) -> Self {
        Self { answers: answers.iter().copied().collect(), ..Self::default() }
    }

    pub fn timed(&self) -> Vec<(u64, Call)> {
        self.clocks.iter().copied().zip(self.calls.iter().copied()).collect()
    }

    pub fn outputs(&self) -> Vec<u8> {
        let value =
            |call: &Call| if let Call::Output(_, value) = call { Some(*value) } else { None };
        self.calls.iter().filter_map(value).collect()
    }

    fn note(&mut self, call: Call, cx: &Context) {
        self.calls.push(call);
        self.clocks.push(cx.clock());
        self.instructions.push(cx.instruction_address());
    }

    fn answer(&mut self, call: Call, cx: &Context) -> u8 {
        self.note(call, cx);
        self.answers.pop_front().unwrap_or(0xFF)
    }
}

impl Bus for Recorder {
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        self.answer(Call::Input(port), cx)
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        self.note(Call::Output(port, value), cx);
    }

    fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
        self.answer(Call::Read(address), cx)
    }

    fn write(&mut self, address: u16, value: u8, cx: &mut Context) {
        self.note(Call::Write(address, value), cx);
    }

    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        self.answer(Call::Acknowledge, cx)
    }

    fn sid(&mut self, cx: &mut Context) -> bool {
        self.note(Call::Sid, cx);
        self.sid
    }

    fn sod_changed(&mut self, high: bool, cx: &mut Context) {
        self.note(Call::Sod(high), cx);
    }

    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
        self.note(Call::Inte(enabled), cx);
    }
}
