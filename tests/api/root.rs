//! The crate's root: the CPU and what it works with.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::panic::RefUnwindSafe;
use std::time::Duration;

use jit85::{
    Access, Bank, Bus, Compile, Context, Cpu, Divergence, Engine, Flag, Flags, Flow, Instruction,
    MemoryError, Model, Options, Pin, Registers, Snapshot, SnapshotError, Stats, Step, Stop,
    StopHandle, Target,
};

use crate::pins::{Auto, Unbounded, fields, implements, items, numbered};

type Cx = Context<'static>;

implements!(Context<'static>: Send, Sync, Unpin, RefUnwindSafe);
items!(Cx {
    clock: fn(&Cx) -> u64;
    instruction_address: fn(&Cx) -> u16;
    wait: fn(&mut Cx, u32);
    request_stop: fn(&mut Cx);
    end_slice_at: fn(&mut Cx, u64);
    set_pin: fn(&mut Cx, Pin, bool);
    peek: fn(&Cx, u16) -> u8;
    peek_into: fn(&Cx, u16, &mut [u8]);
    poke: fn(&mut Cx, u16, u8);
    load: fn(&mut Cx, u16, &[u8]);
    read_bank: fn(&Cx, Bank, u16, &mut [u8]) -> Result<(), MemoryError>;
    write_bank: fn(&mut Cx, Bank, u16, &[u8]) -> Result<(), MemoryError>;
    map: fn(&mut Cx, RangeInclusive<u16>, Target, Target) -> Result<(), MemoryError>;
    set_fetch_waits: fn(&mut Cx, RangeInclusive<u16>, u8) -> Result<(), MemoryError>;
});

/// No method is required.
struct LeastBus<'a>(Unbounded<'a>);

impl Bus for LeastBus<'_> {}

type DynBus = dyn Bus;

implements!((): Bus);
items!(DynBus {
    input: fn(&mut DynBus, u8, &mut Context) -> u8;
    output: fn(&mut DynBus, u8, u8, &mut Context);
    read: fn(&mut DynBus, u16, &mut Context) -> u8;
    write: fn(&mut DynBus, u16, u8, &mut Context);
    acknowledge: fn(&mut DynBus, &mut Context) -> u8;
    sid: fn(&mut DynBus, &mut Context) -> bool;
    sod_changed: fn(&mut DynBus, bool, &mut Context);
    inte_changed: fn(&mut DynBus, bool, &mut Context);
});

implements!(Compile: Auto, Copy, Debug, Default, Eq, Hash);
numbered!(Compile { Background = 0, Sync = 1 });

implements!(Cpu: Send, Sync, Unpin, Debug);
items!(Cpu {
    peek: fn(&Cpu, u16) -> u8;
    peek_into: fn(&Cpu, u16, &mut [u8]);
    instruction_at: fn(&Cpu, u16) -> Instruction;
    poke: fn(&mut Cpu, u16, u8);
    load: fn(&mut Cpu, u16, &[u8]);
    add_bank: fn(&mut Cpu, usize) -> Result<Bank, MemoryError>;
    read_bank: fn(&Cpu, Bank, u16, &mut [u8]) -> Result<(), MemoryError>;
    write_bank: fn(&mut Cpu, Bank, u16, &[u8]) -> Result<(), MemoryError>;
    map: fn(&mut Cpu, RangeInclusive<u16>, Target, Target) -> Result<(), MemoryError>;
    set_fetch_waits: fn(&mut Cpu, RangeInclusive<u16>, u8) -> Result<(), MemoryError>;
    run: fn(&mut Cpu, &mut dyn Bus) -> Stop;
    run_until: fn(&mut Cpu, &mut dyn Bus, u64) -> Stop;
    step: fn(&mut Cpu, &mut dyn Bus) -> Stop;
    run_traced: fn(&mut Cpu, &mut dyn Bus, u64, &mut dyn FnMut(&Step)) -> Stop;
    snapshot: fn(&Cpu) -> Snapshot;
    restore: fn(&mut Cpu, &Snapshot);
    new: fn(Model) -> Cpu;
    with_options: fn(Options) -> Cpu;
    model: fn(&Cpu) -> Model;
    registers: fn(&Cpu) -> &Registers;
    registers_mut: fn(&mut Cpu) -> &mut Registers;
    clock: fn(&Cpu) -> u64;
    instructions: fn(&Cpu) -> u64;
    stall: fn(&mut Cpu, u64);
    set_pin: fn(&mut Cpu, Pin, bool);
    pin: fn(&Cpu, Pin) -> bool;
    is_masked: fn(&Cpu, Pin) -> bool;
    is_halted: fn(&Cpu) -> bool;
    interrupts_enabled: fn(&Cpu) -> bool;
    sod: fn(&Cpu) -> bool;
    reset: fn(&mut Cpu);
    set_breakpoint: fn(&mut Cpu, u16);
    clear_breakpoint: fn(&mut Cpu, u16);
    set_watchpoint: fn(&mut Cpu, u16, Access);
    clear_watchpoint: fn(&mut Cpu, u16, Access);
    stop_on_undocumented: fn(&mut Cpu, bool);
    stop_handle: fn(&Cpu) -> StopHandle;
    stats: fn(&Cpu) -> Stats;
    fallback_reason: fn(&Cpu) -> Option<&str>;
    divergence: fn(&Cpu) -> Option<&Divergence>;
});

implements!(Divergence: Auto, Clone, Debug, Display, Eq);
items!(Divergence {
    address: fn(&Divergence) -> u16;
});

implements!(Engine: Auto, Copy, Debug, Default, Eq, Hash);
numbered!(Engine { Jit = 0, Interpreter = 1, Verify = 2 });

implements!(Options: Auto, Clone, Debug, Default);
items!(Options {
    new: fn(Model) -> Options;
    engine: fn(Options, Engine) -> Options;
    compile: fn(Options, Compile) -> Options;
});

implements!(Snapshot: Auto, Clone, Debug, Eq, Hash);
items!(Snapshot {
    FORMAT_VERSION: u32;
    to_bytes: fn(&Snapshot) -> Vec<u8>;
    from_bytes: fn(&[u8]) -> Result<Snapshot, SnapshotError>;
});

implements!(SnapshotError: Auto, Copy, Debug, Display, Eq, Error);
items!(SnapshotError {
    NotASnapshot: SnapshotError;
    Truncated: SnapshotError;
    Newer: fn(u32) -> SnapshotError;
    Corrupt: fn(&'static str) -> SnapshotError;
});

implements!(Step: Auto, Copy, Debug, Eq);
fields!(Step {
    address: u16,
    instruction: Option<Instruction>,
    interrupt: Option<Pin>,
    t_states: u64,
    clock: u64,
    registers: Registers,
});

implements!(Stop: Auto, Copy, Debug, Eq, Hash);
items!(Stop {
    Deadline: Stop;
    Halted: Stop;
    Breakpoint: fn(u16) -> Stop;
    Requested: Stop;
    Undocumented: fn(u16) -> Stop;
    Diverged: Stop;
});
const _: fn(u16, Access) -> Stop = |address, access| Stop::Watchpoint { address, access };

implements!(StopHandle: Auto, Clone, Debug);
items!(StopHandle {
    request_stop: fn(&StopHandle);
});

implements!(Flow: Auto, Copy, Debug, Eq, Hash);
numbered!(Flow { Next = 0, Jump = 1, Call = 2, Return = 3, Halt = 4 });

implements!(Instruction: Auto, Copy, Debug, Display, Eq, Hash);
items!(Instruction {
    decode: fn(Model, [u8; 3]) -> Instruction;
    bytes: fn(&Instruction) -> &[u8];
    t_states: fn(&Instruction, bool) -> u8;
    is_undocumented: fn(&Instruction) -> bool;
    flow: fn(&Instruction) -> Flow;
    is_conditional: fn(&Instruction) -> bool;
    word: fn(&Instruction) -> Option<u16>;
    with_name: fn(&Instruction, &str) -> String;
});

implements!(Model: Auto, Copy, Debug, Display, Default, Eq, Hash);
numbered!(Model { I8085 = 0, I8080 = 1 });

implements!(Access: Auto, Copy, Debug, Eq, Ord, Hash);
numbered!(Access { Read = 0, Write = 1 });

implements!(Bank: Auto, Copy, Debug, Eq, Hash);
items!(Bank {
    RAM: Bank;
    at: fn(Bank, u16) -> Target;
    index: fn(Bank) -> u32;
    from_index: fn(u32) -> Bank;
});
const _: Target = Bank::from_index(Bank::RAM.index()).at(0);
const _: bool = matches!(Bank::RAM, Bank::RAM);

implements!(MemoryError: Auto, Copy, Debug, Display, Eq, Error);
numbered!(MemoryError {
    Unaligned = 0,
    BankSize = 1,
    TooMuchMemory = 2,
    NoSuchBank = 3,
    PastEnd = 4,
});

implements!(Target: Auto, Copy, Debug, Eq, Hash);
items!(Target {
    Memory: fn(Bank, u16) -> Target;
    Bus: Target;
    Nothing: Target;
});

implements!(Flag: Auto, Copy, Debug, Eq, Hash);
numbered!(Flag {
    Sign = 0x80,
    Zero = 0x40,
    K = 0x20,
    AuxiliaryCarry = 0x10,
    Parity = 0x04,
    Overflow = 0x02,
    Carry = 0x01,
});

implements!(Flags: Auto, Copy, Debug, Default, Eq, Hash);
items!(Flags {
    from_bits: fn(u8) -> Flags;
    bits: fn(Flags) -> u8;
    get: fn(Flags, Flag) -> bool;
    set: fn(&mut Flags, Flag, bool);
});

const fn flags_in_constants(bits: u8) -> (u8, bool) {
    let mut flags = Flags::from_bits(bits);
    flags.set(Flag::Zero, true);
    (flags.bits(), flags.get(Flag::Carry))
}

implements!(Pin: Auto, Copy, Debug, Eq, Hash);
numbered!(Pin { Trap = 0, Rst75 = 1, Rst65 = 2, Rst55 = 3, Intr = 4 });

implements!(Registers: Auto, Copy, Debug, Default, Eq, Hash);
fields!(Registers {
    c: u8,
    d: u8,
    a: u8,
    h: u8,
    e: u8,
    b: u8,
    flags: Flags,
    l: u8,
    pc: u16,
    sp: u16,
});
items!(Registers {
    bc: fn(&Registers) -> u16;
    de: fn(&Registers) -> u16;
    hl: fn(&Registers) -> u16;
    set_bc: fn(&mut Registers, u16);
    set_de: fn(&mut Registers, u16);
    set_hl: fn(&mut Registers, u16);
});

const fn pairs_in_constants(registers: &Registers) -> [u16; 3] {
    [registers.bc(), registers.de(), registers.hl()]
}

implements!(Stats: Auto, Copy, Debug, Default, Eq);
fields!(Stats {
    compiled_instructions: u64,
    regions: u64,
    translated_instructions: u64,
    invalidations: u64,
    compile_time: Duration,
    code_bytes: u64,
});
