//! Recording callbacks with their effects, and playing them back to the other engine.

use crate::bus::{Bus, Context};
use crate::memory::Memory;
use crate::state::{Interrupts, Registers};

/// Each callback that writes or maps memory costs a copy of it. So many end a stretch.
const MAX_COPIES: u32 = 8;

/// A callback, as the bus saw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Call {
    method: &'static str,
    arguments: (u16, u8),
    clock: u64,
    instruction_address: u16,
    registers: Option<Registers>,
}

impl Call {
    fn new(method: &'static str, arguments: (u16, u8), cx: &Context) -> Self {
        let (clock, instruction_address) = (cx.clock(), cx.instruction_address());
        let registers = cx.state.shows_registers.then_some(cx.state.registers);
        Self { method, arguments, clock, instruction_address, registers }
    }
}

/// A callback, with all that it did.
pub(super) struct Event {
    call: Call,
    result: u8,
    waits: u64,
    interrupts: Interrupts,
    limit: u64,
    /// If it wrote or mapped anything.
    memory: Option<Box<Memory>>,
}

/// A bus that treats all callbacks alike.
trait Tap {
    fn tap(
        &mut self,
        call: Call,
        cx: &mut Context,
        pass_on: impl FnOnce(&mut dyn Bus, &mut Context) -> u8,
    ) -> u8;
}

pub(super) struct Recorder<'a> {
    bus: &'a mut dyn Bus,
    pub events: Vec<Event>,
    copies: u32,
}

impl<'a> Recorder<'a> {
    pub fn new(bus: &'a mut dyn Bus) -> Self {
        Self { bus, events: Vec::new(), copies: 0 }
    }
}

impl Tap for Recorder<'_> {
    fn tap(
        &mut self,
        call: Call,
        cx: &mut Context,
        pass_on: impl FnOnce(&mut dyn Bus, &mut Context) -> u8,
    ) -> u8 {
        let before = cx.state.memory.host_edits;
        let result = pass_on(self.bus, cx);
        let memory = (cx.state.memory.host_edits != before).then(|| {
            self.copies += 1;
            if self.copies >= MAX_COPIES {
                cx.state.call_attention();
            }
            let mut memory = Box::new(Memory::new());
            memory.copy_from(&cx.state.memory);
            memory
        });
        let (interrupts, limit) = (cx.state.interrupts, cx.state.limit);
        self.events.push(Event { call, result, waits: cx.state.waits, interrupts, limit, memory });
        result
    }
}

pub(super) struct Replay<'a> {
    events: std::slice::Iter<'a, Event>,
    mismatch: Option<String>,
}

impl<'a> Replay<'a> {
    pub fn new(events: &'a [Event]) -> Self {
        Self { events: events.iter(), mismatch: None }
    }

    /// The first callback before `clock` that was made differently, or not at all.
    pub fn verdict(mut self, clock: u64) -> Option<String> {
        let missed = self.events.next().filter(|event| event.call.clock < clock);
        self.mismatch.or(missed.map(|event| format!("only the interpreter made {:X?}", event.call)))
    }
}

impl Tap for Replay<'_> {
    fn tap(
        &mut self,
        call: Call,
        cx: &mut Context,
        _: impl FnOnce(&mut dyn Bus, &mut Context) -> u8,
    ) -> u8 {
        let expected = self.events.next();
        let Some(event) = expected.filter(|event| event.call == call) else {
            let expected = expected.map(|event| event.call);
            self.mismatch.get_or_insert(format!("{expected:X?} interpreted, {call:X?} compiled"));
            cx.state.call_attention();
            return 0xFF;
        };
        if let Some(memory) = &event.memory {
            cx.state.memory.copy_from(memory);
        }
        cx.state.interrupts = event.interrupts;
        cx.state.lower_limit(event.limit);
        cx.state.waits = event.waits;
        event.result
    }
}

/// Makes a [`Tap`] a [`Bus`].
macro_rules! tapped_bus {
    ($tap:ty) => {
        impl Bus for $tap {
            fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
                self.tap(Call::new("input", (port.into(), 0), cx), cx, |bus, cx| {
                    bus.input(port, cx)
                })
            }

            fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
                let call = Call::new("output", (port.into(), value), cx);
                self.tap(call, cx, |bus, cx| (bus.output(port, value, cx), 0).1);
            }

            fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
                self.tap(Call::new("read", (address, 0), cx), cx, |bus, cx| bus.read(address, cx))
            }

            fn write(&mut self, address: u16, value: u8, cx: &mut Context) {
                let call = Call::new("write", (address, value), cx);
                self.tap(call, cx, |bus, cx| (bus.write(address, value, cx), 0).1);
            }

            fn sid(&mut self, cx: &mut Context) -> bool {
                self.tap(Call::new("sid", (0, 0), cx), cx, |bus, cx| bus.sid(cx).into()) != 0
            }

            fn sod_changed(&mut self, high: bool, cx: &mut Context) {
                let call = Call::new("sod_changed", (0, high.into()), cx);
                self.tap(call, cx, |bus, cx| (bus.sod_changed(high, cx), 0).1);
            }

            fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
                let call = Call::new("inte_changed", (0, enabled.into()), cx);
                self.tap(call, cx, |bus, cx| (bus.inte_changed(enabled, cx), 0).1);
            }
        }
    };
}

tapped_bus!(Recorder<'_>);
tapped_bus!(Replay<'_>);
