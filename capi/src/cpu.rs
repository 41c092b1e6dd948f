//! Making a CPU, and its registers and pins.

use jit85::{Cpu, Flags, Options, Pin, Registers};

use crate::constants::{ENGINES, MODELS, PINS};
use crate::handle::{CpuHandle, with_cpu, with_either};
use crate::pointer::{input, output};
use crate::status::{JIT85_ERROR_ARGUMENT, JIT85_ERROR_BUSY, Status, guard};

/// The registers that a program sees.
#[repr(C)]
pub struct RegisterFile {
    pub a: u8,
    /// As PUSH PSW stores them: S Z K AC 0 P V CY on the 8085, S Z 0 AC 0 P 1 CY on the 8080.
    pub flags: u8,
    pub b: u8,
    pub c: u8,
    pub d: u8,
    pub e: u8,
    pub h: u8,
    pub l: u8,
    pub sp: u16,
    pub pc: u16,
}

/// What a host can see of a CPU, beside its registers.
#[repr(C)]
pub struct State {
    /// T-states since power-on.
    pub clock: u64,
    /// Instructions since power-on. An interrupt entry counts as one.
    pub instructions: u64,
    /// A `JIT85_MODEL_*`.
    pub model: u32,
    /// It waits in a HLT, and PC is past the HLT.
    pub halted: u8,
    /// The interrupt enable, which EI sets.
    pub interrupts_enabled: u8,
    /// The level of the serial output.
    pub sod: u8,
    /// The level of each input, in bit `JIT85_PIN_*`.
    pub pins: u8,
    /// Which inputs SIM or a reset has masked, in the same bits.
    pub masked: u8,
}

/// Makes a CPU of a `JIT85_MODEL_*` on a `JIT85_ENGINE_*`, with 64K of zeroed RAM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_new(model: u32, engine: u32, cpu: *mut *mut CpuHandle) -> Status {
    guard(|| {
        let (engine, compile) = ENGINES.value(engine)?;
        let options = Options::new(MODELS.value(model)?).engine(engine).compile(compile);
        output(cpu)?.write(CpuHandle::create(Cpu::with_options(options)));
        Ok(())
    })
}

/// Frees a CPU and its compiled code. No other thread may use it any more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_free(cpu: *mut CpuHandle) -> Status {
    guard(|| CpuHandle::destroy(cpu))
}

/// Lets callbacks that may re-enter read and change the registers, or no longer. Each callback from
/// compiled code then costs a little more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_show_registers(cpu: *mut CpuHandle, show: u8) -> Status {
    with_cpu(cpu, |cpu| {
        cpu.show_registers(show != 0);
        Ok(())
    })
}

/// Reads the registers. Re-entrant after `jit85_show_registers`: a callback gets them as they were
/// at the start of its instruction, with its own changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_get_registers(
    cpu: *const CpuHandle,
    registers: *mut RegisterFile,
) -> Status {
    let give = |&Registers { a, flags, b, c, d, e, h, l, sp, pc, .. }: &Registers| {
        output(registers)?.write(RegisterFile { a, flags: flags.bits(), b, c, d, e, h, l, sp, pc });
        Ok(())
    };
    with_either!(cpu, |cpu| give(cpu.registers()), |cx| give(
        cx.registers().ok_or(JIT85_ERROR_BUSY)?
    ))
}

/// Writes the registers. Re-entrant after `jit85_show_registers`: each register or flag that a
/// callback changes takes its new value when the instruction has ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_set_registers(
    cpu: *mut CpuHandle,
    registers: *const RegisterFile,
) -> Status {
    let take = |old: &mut Registers| {
        let new = input(registers)?;
        (old.a, old.flags, old.sp, old.pc) = (new.a, Flags::from_bits(new.flags), new.sp, new.pc);
        (old.b, old.c, old.d, old.e, old.h, old.l) = (new.b, new.c, new.d, new.e, new.h, new.l);
        Ok(())
    };
    with_either!(cpu, |cpu| take(cpu.registers_mut()), |cx| {
        take(cx.registers_mut().ok_or(JIT85_ERROR_BUSY)?)
    })
}

/// Reads the clock, the pins and the other state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_get_state(cpu: *const CpuHandle, state: *mut State) -> Status {
    with_cpu(cpu, |cpu| {
        let bits = |is_set: fn(&Cpu, Pin) -> bool| {
            PINS.0.iter().map(|&(bit, pin)| u8::from(is_set(cpu, pin)) << bit).sum()
        };
        output(state)?.write(State {
            clock: cpu.clock(),
            instructions: cpu.instructions(),
            model: MODELS.number(cpu.model()),
            halted: cpu.is_halted().into(),
            interrupts_enabled: cpu.interrupts_enabled().into(),
            sod: cpu.sod().into(),
            pins: bits(Cpu::pin),
            masked: bits(Cpu::is_masked),
        });
        Ok(())
    })
}

/// Drives a `JIT85_PIN_*`. The CPU itself handles edges, masks and priority. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_set_pin(cpu: *mut CpuHandle, pin: u32, high: u8) -> Status {
    with_either!(cpu, |it| PINS.value(pin).map(|pin| it.set_pin(pin, high != 0)))
}

/// Pulses RESET: PC is 0, interrupts are disabled and masked, SOD is low and a halt is over. The
/// other registers, memory, its mapping, the pins and the clock stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_reset(cpu: *mut CpuHandle) -> Status {
    with_cpu(cpu, |cpu| {
        cpu.reset();
        Ok(())
    })
}

/// Lets time pass with the CPU standing still, as HOLD does. Re-entrant: in a callback these are
/// wait states, of which there are at most `UINT32_MAX`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_stall(cpu: *mut CpuHandle, t_states: u64) -> Status {
    with_either!(
        cpu,
        |cpu| {
            cpu.stall(t_states);
            Ok(())
        },
        |cx| u32::try_from(t_states).map(|waits| cx.wait(waits)).map_err(|_| JIT85_ERROR_ARGUMENT)
    )
}
