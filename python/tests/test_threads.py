"""Other threads and Ctrl-C during a run. Where these fail, a run goes on to its distant limit."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import pytest
from support import assembled, loaded

from jit85 import Cpu, Engine, Pin, Stop, run_cpm

LIMIT = 5 * 10**10

# A shell starts its background jobs with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def once_running(cpu: Cpu, action: Callable[[], None]) -> Iterator[None]:
    """Acts on another thread, which must have seen the run under way."""

    def watch() -> None:
        try:
            while cpu.clock == 0:
                pass
        except RuntimeError:
            action()

    thread = Thread(target=watch)
    thread.start()
    yield
    thread.join()


def test_another_thread_runs_and_can_stop_the_cpu() -> None:
    cpu = loaded("JMP 0", Engine.INTERPRETER)
    with once_running(cpu, cpu.request_stop):
        assert cpu.run(until=LIMIT) is Stop.REQUESTED


def test_another_thread_can_drive_a_pin() -> None:
    cpu = loaded("JMP 0 / ORG 24H / HLT", Engine.INTERPRETER)
    with once_running(cpu, lambda: cpu.post_pin(Pin.TRAP, True)):
        assert cpu.run(until=LIMIT) is Stop.HALTED


@pytest.mark.parametrize("engine", [Engine.JIT, Engine.INTERPRETER])
def test_ctrl_c_ends_a_run(engine: Engine) -> None:
    cpu = loaded("INX B / JMP 0", engine)
    with (
        once_running(cpu, lambda: signal.raise_signal(signal.SIGINT)),
        pytest.raises(KeyboardInterrupt),
    ):
        cpu.run(until=LIMIT)
    assert cpu.clock < LIMIT
    assert cpu.registers.bc == (cpu.clock + 10) // 16 % 65_536


def test_ctrl_c_ends_a_cpm_program(tmp_path: Path) -> None:
    # It makes FIRST, runs for a long time, and then makes LAST.
    program = assembled(
        "ORG 100H / MVI C,22 / LXI D,5CH / CALL 5 / LXI D,0"
        "/ OUTER: LXI B,0 / INNER: DCX B / MOV A,B / ORA C / JNZ INNER"
        "/ DCX D / MOV A,D / ORA E / JNZ OUTER"
        "/ MVI C,22 / LXI D,6CH / JMP 5"
    )

    def interrupt() -> None:
        while not (tmp_path / "FIRST").exists():
            pass
        signal.raise_signal(signal.SIGINT)

    Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        run_cpm(program, "FIRST LAST", drives={"A": tmp_path}, engine=Engine.INTERPRETER)
    assert not (tmp_path / "LAST").exists()
