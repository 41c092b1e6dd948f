"""Devices as methods, and what their context can do."""

import pytest
from support import loaded

from jit85 import Bus, Context, Cpu, Engine, Pin, Stop, Target


class Log(Bus):
    def __init__(self) -> None:
        self.events: list[tuple[object, ...]] = []

    def input(self, port: int, cx: Context) -> int:
        self.events.append(("in", port, cx.clock, cx.instruction_address))
        return 21

    def output(self, port: int, value: int, cx: Context) -> None:
        self.events.append(("out", port, value, cx.clock))

    def read(self, address: int, cx: Context) -> int:
        self.events.append(("read", address))
        return 0xC0

    def write(self, address: int, value: int, cx: Context) -> None:
        self.events.append(("write", address, value))

    def acknowledge(self, cx: Context) -> int:
        cx.set_pin(Pin.INTR, False)
        return 0xEF  # RST 5

    def sid(self, cx: Context) -> bool:
        return True

    def sod_changed(self, high: bool, cx: Context) -> None:
        self.events.append(("sod", high))

    def inte_changed(self, enabled: bool, cx: Context) -> None:
        self.events.append(("inte", enabled))


def test_every_method_is_called() -> None:
    cpu, log = loaded("IN 3/ADD A/OUT 4/STA 8001H/LDA 8002H/SIM/RIM/EI/NOP/ORG 28H/HLT"), Log()
    cpu.map(range(0x8000, 0x8100), Target.BUS, Target.BUS)
    cpu.set_pin(Pin.INTR, True)
    cpu.run(log)
    assert log.events == [
        ("in", 3, 9, 0),
        ("out", 4, 42, 23),
        ("write", 0x8001, 42),
        ("read", 0x8002),
        ("sod", True),
        ("inte", True),
        ("inte", False),
    ]
    assert (cpu.registers.a & 0x80, cpu.registers.pc, cpu.pin(Pin.INTR)) == (0x80, 0x29, False)


def test_inherited_methods_have_the_defaults() -> None:
    cpu = loaded("IN 0 / MOV B,A / OUT 0 / RIM / HLT")
    cpu.run(Bus())
    assert (cpu.registers.b, cpu.registers.a & 0x80) == (0xFF, 0)


def test_a_callback_switches_banks_waits_and_stops() -> None:
    cpu = loaded("OUT 0 / LDA 8000H / HLT")
    bank = cpu.add_bank(0x100)

    class Mmu(Bus):
        def output(self, port: int, value: int, cx: Context) -> None:
            cx.map(range(0x8000, 0x8100), bank.at(0), bank.at(0))
            cx.poke(0x8000, cx.peek(0))
            cx.wait(100)
            cx.request_stop()

    assert (cpu.run(Mmu()), cpu.clock) == (Stop.REQUESTED, 110)
    cpu.run()
    assert (cpu.registers.a, cpu.read_bank(bank, 0, 1)) == (0xD3, b"\xd3")


@pytest.mark.parametrize("clock", [1_000, 50_000_000])
def test_a_callback_brings_the_deadline_forward(clock: int) -> None:
    class Timer(Bus):
        def output(self, port: int, value: int, cx: Context) -> None:
            cx.end_run_at(clock)

    cpu = loaded("OUT 0 / JMP 2")
    assert (cpu.run(Timer(), until=10**8), cpu.clock) == (Stop.DEADLINE, clock)


def test_a_callback_has_the_registers_if_they_are_shown() -> None:
    class Multiplier(Bus):
        def output(self, port: int, value: int, cx: Context) -> None:
            cx.registers.hl = cx.registers.b * cx.registers.c

    source = "LXI B,1E14H / OUT 0 / HLT"
    cpu = loaded(source, show_registers=True)
    cpu.run(Multiplier())
    assert cpu.registers.hl == 600
    with pytest.raises(RuntimeError, match="show_registers"):
        loaded(source).run(Multiplier())


@pytest.mark.parametrize("engine", list(Engine))
def test_an_exception_comes_out_and_the_instruction_can_be_repeated(
    engine: Engine, capfd: pytest.CaptureFixture[str]
) -> None:
    rounds = 200_000

    class Faulty(Bus):
        calls = 0

        def input(self, port: int, cx: Context) -> int:
            self.calls += 1
            if self.calls == rounds:
                raise LookupError("no key")
            return self.calls % 256

    cpu, bus = loaded("INX B / IN 0 / JMP 0", engine), Faulty()
    with pytest.raises(LookupError, match="no key"):
        cpu.run(bus, until=10**8)
    it = cpu.registers
    assert (it.pc, it.bc, it.a) == (1, rounds % 65_536, (rounds - 1) % 256)
    assert cpu.clock == 26 * (rounds - 1) + 6
    cpu.step(bus)
    assert (it.pc, it.a) == (3, (rounds + 1) % 256)
    assert capfd.readouterr().err == ""


def test_a_result_must_be_a_byte() -> None:
    class Wide(Bus):
        def input(self, port: int, cx: Context) -> int:
            return 256

    with pytest.raises(ValueError, match="`input` must return an int from 0 to 255, not 256"):
        loaded("IN 0 / HLT").run(Wide())


def test_a_context_ends_with_its_callback_and_the_cpu_is_busy_meanwhile() -> None:
    cpu: Cpu = loaded("OUT 0 / HLT")
    kept: list[Context] = []

    class Keeper(Bus):
        def output(self, port: int, value: int, cx: Context) -> None:
            kept.append(cx)
            cpu.run()

    with pytest.raises(RuntimeError, match="the CPU is running"):
        cpu.run(Keeper())
    with pytest.raises(RuntimeError, match="only during its callback"):
        kept[0].poke(0, 0)
