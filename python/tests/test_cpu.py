"""The CPU between runs: registers, memory, pins, stops and snapshots."""

from collections.abc import Callable

import pytest
from support import loaded

from jit85 import Access, Bank, Cpu, Engine, Model, Pin, Stop, Target


@pytest.mark.parametrize(("model", "t_states"), [(Model.I8085, 19), (Model.I8080, 21)])
def test_each_model_has_its_own_time(model: Model, t_states: int) -> None:
    cpu = Cpu(model)
    cpu.load(0, [0x3E, 20, 0xC6, 22, 0x76])
    assert cpu.run() is Stop.HALTED
    assert (cpu.model, cpu.registers.a, cpu.clock, cpu.instructions) == (model, 42, t_states, 3)


def test_the_guest_sees_registers_that_were_set() -> None:
    cpu = loaded("ORG 80H / PUSH PSW / PUSH B / PUSH D / PUSH H / HLT")
    it = cpu.registers
    it.pc, it.sp, it.a, it.b, it.c, it.de, it.h, it.l = 0x80, 0x1008, 1, 2, 3, 0x0405, 6, 7
    it.flags = 0x41
    cpu.run()
    assert cpu.dump(0x1000, 8) == bytes([7, 6, 5, 4, 3, 2, 0x41, 1])
    assert (it.bc, it.d, it.e, it.hl, it.sp, it.pc) == (0x0203, 4, 5, 0x0607, 0x1000, 0x85)
    assert repr(it) == "<A=01 F=41 BC=0203 DE=0405 HL=0607 SP=1000 PC=0085>"


def test_each_flag_is_its_bit() -> None:
    names = ["carry", "overflow", "parity", None, "auxiliary_carry", "k", "zero", "sign"]
    for bit, name in enumerate(names):
        if name:
            registers = Cpu().registers
            registers.flags = 0
            setattr(registers, name, True)
            assert (registers.flags, getattr(registers, name)) == (1 << bit, True)


@pytest.mark.parametrize("engine", list(Engine))
def test_a_run_of_many_slices_ends_at_its_deadline(engine: Engine) -> None:
    cpu = loaded("AGAIN: INX B / JMP AGAIN", engine)
    assert cpu.run(until=16 * 2_000_000) is Stop.DEADLINE
    assert (cpu.clock, cpu.registers.bc) == (32_000_000, 2_000_000 % 65_536)


def test_hot_code_is_compiled_unless_the_interpreter_was_chosen() -> None:
    jit, interpreter = (loaded("JMP 0", engine) for engine in (Engine.JIT, Engine.INTERPRETER))
    interpreter.run(until=10**7)
    while not jit.stats.compiled_instructions and jit.clock < 10**11:
        jit.run(until=jit.clock + 10**7)
    assert jit.stats.compiled_instructions > 0, jit.fallback_reason
    assert interpreter.stats.compiled_instructions == 0


def test_idle_time_passes_only_up_to_a_deadline() -> None:
    cpu = loaded("HLT")
    assert (cpu.run(until=10**15), cpu.clock, cpu.halted) == (Stop.HALTED, 5, True)
    assert (cpu.run(), cpu.clock) == (Stop.HALTED, 5)
    assert (cpu.run(until=10**15), cpu.clock) == (Stop.HALTED, 10**15)
    cpu.stall(7)
    cpu.reset()
    assert (cpu.clock, cpu.halted, cpu.registers.pc) == (10**15 + 7, False, 0)


@pytest.mark.parametrize(
    ("pin", "vector"),
    [(Pin.TRAP, 0x24), (Pin.RST55, 0x2C), (Pin.RST65, 0x34), (Pin.INTR, 0x38), (Pin.RST75, 0x3C)],
)
def test_a_pin_wakes_the_cpu_at_its_vector(pin: Pin, vector: int) -> None:
    cpu = loaded(f"MVI A,0C8H / SIM / EI / HLT / ORG {vector} / HLT")
    cpu.run()
    assert (cpu.interrupts_enabled, cpu.sod, cpu.pin(pin)) == (True, True, False)
    cpu.set_pin(pin, True)
    assert (cpu.run(), cpu.registers.pc, cpu.pin(pin)) == (Stop.HALTED, vector + 1, True)


def test_rom_mirrors_holes_and_slow_pages() -> None:
    cpu = loaded("MVI A,7 / STA 2005H / STA 4000H / LDA 8000H / HLT")
    rom, ram = cpu.add_bank(0x200), Bank.RAM.at(0x2000)
    cpu.write_bank(rom, 0x100, b"\x11\x22")
    cpu.map(range(0x4000, 0x4100), rom.at(0x100), Target.NOTHING)
    cpu.map(range(0x2100, 0x2200), ram, ram)
    cpu.map(range(0x8000, 0x10000), Target.NOTHING, Target.NOTHING)
    cpu.set_fetch_waits(range(0x100), 1)
    cpu.run()
    assert (cpu.peek(0x2105), cpu.peek(0x4000), cpu.registers.a) == (7, 0x11, 0xFF)
    assert cpu.clock == 7 + 3 * 13 + 5 + 12
    cpu.poke(0x4001, 0x33)
    assert cpu.read_bank(rom, 0x100, 2) == b"\x11\x33"


def test_breakpoints_watchpoints_and_steps() -> None:
    cpu = loaded("NOP / LDA 90H / STA 90H / STA 90H / NOP / HLT")
    cpu.set_breakpoint(1)
    cpu.set_breakpoint(11)
    cpu.set_watchpoint(0x90, Access.WRITE)
    assert (cpu.run(), cpu.registers.pc, cpu.watchpoint_hit) == (Stop.BREAKPOINT, 1, None)
    assert (cpu.step(), cpu.registers.pc) == (Stop.DEADLINE, 4)
    assert (cpu.run(), cpu.watchpoint_hit) == (Stop.WATCHPOINT, (0x90, Access.WRITE))
    assert cpu.disassemble(cpu.registers.pc) == ("STA 0090H", 3)
    cpu.clear_watchpoint(0x90, Access.WRITE)
    cpu.clear_breakpoint(11)
    assert (cpu.run(), cpu.watchpoint_hit) == (Stop.HALTED, None)


def test_a_snapshot_goes_on_in_another_cpu() -> None:
    cpu = loaded("AGAIN: INX B / JMP AGAIN")
    cpu.run(until=16_000)
    other = Cpu(Model.I8080, engine=Engine.INTERPRETER)
    other.restore(cpu.snapshot())
    other.run(until=32_000)
    assert (other.model, other.registers.bc) == (Model.I8085, 2_000)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda cpu: cpu.poke(0x10000, 0), OverflowError, "range"),
        (lambda cpu: setattr(cpu.registers, "a", 256), OverflowError, "range"),
        (lambda cpu: cpu.dump(0, 1 << 60), ValueError, "65,536"),
        (lambda cpu: cpu.add_bank(0), ValueError, "from 1 to"),
        (lambda cpu: cpu.read_bank(Bank(9), 0, 1), ValueError, "no such bank"),
        (lambda cpu: cpu.map(range(255), Target.BUS, Target.BUS), ValueError, "whole pages"),
        (lambda cpu: cpu.map(range(0), Target.BUS, Target.BUS), ValueError, "addresses"),
        (lambda cpu: cpu.map(range(0, 256, 5), Target.BUS, Target.BUS), ValueError, "addresses"),
        (lambda cpu: cpu.map(range(256), Bank.RAM, Target.BUS), TypeError, r"bank\.at"),
        (lambda cpu: cpu.restore(cpu.snapshot()[:100]), ValueError, "snapshot"),
        (lambda cpu: cpu.set_pin(Model.I8080, True), TypeError, "jit85.Pin"),
        (lambda cpu: cpu.run(1000), TypeError, "jit85.Bus"),
    ],
)
def test_bad_arguments_are_explained(
    call: Callable[[Cpu], object], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        call(Cpu())
