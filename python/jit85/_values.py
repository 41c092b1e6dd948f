"""The plain values that pass between Python and the emulator, which knows them by name."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, Literal


class Model(Enum):
    """The processor."""

    I8085 = auto()
    I8080 = auto()


class Engine(Enum):
    """What executes the guest. Every engine gives the same results."""

    JIT = auto()
    INTERPRETER = auto()
    VERIFY = auto()
    """Checks compiled code against the interpreter, and raises RuntimeError at a difference."""


class Pin(Enum):
    """An interrupt input, from the highest priority to the lowest. The 8080 has only INTR."""

    TRAP = auto()
    RST75 = auto()
    RST65 = auto()
    RST55 = auto()
    INTR = auto()


class Access(Enum):
    """What a watchpoint looks for."""

    READ = auto()
    WRITE = auto()


class Stop(Enum):
    """Why a run returned. The CPU is always between two instructions."""

    DEADLINE = auto()
    """The clock has reached the deadline, or a step is done."""
    HALTED = auto()
    BREAKPOINT = auto()
    """The instruction at PC has a breakpoint. The next run goes past it."""
    WATCHPOINT = auto()
    """The last instruction made the access in `Cpu.watchpoint_hit`."""
    REQUESTED = auto()


class Target(Enum):
    """Where the accesses of a page go, other than to a bank."""

    BUS = auto()
    NOTHING = auto()
    """Reads give FFh, and writes are lost."""


class Dialect(Enum):
    """Whose rule holds where assemblers disagree. AUTO goes by the source's own signs."""

    AUTO = auto()
    INTEL = auto()
    DRI = auto()
    M80 = auto()
    AS = auto()
    TASM = auto()
    ASM85 = auto()
    Z80PACK = auto()
    PRETTY = auto()
    SB = auto()
    MITRA = auto()


@dataclass(frozen=True)
class Bank:
    """A block of a CPU's memory. Banks are numbered in the order in which they were added."""

    RAM: ClassVar[Bank]
    """The 64K that every CPU starts with."""

    index: int

    def at(self, offset: int) -> Place:
        """The target of a mapping that starts this far into the bank."""
        return Place(self, offset)


Bank.RAM = Bank(0)


@dataclass(frozen=True)
class Place:
    """An offset in a bank."""

    bank: Bank
    offset: int


@dataclass(frozen=True)
class Stats:
    """What the JIT has done for a CPU. With the interpreter everything is zero."""

    compiled_instructions: int
    regions: int
    invalidations: int
    compile_seconds: float
    code_bytes: int


@dataclass(frozen=True)
class CpmResult:
    """What a CP/M program did. `stop` and `status` are those of the `jit85` command."""

    output: bytes
    """The console's bytes, as the program sent them."""
    status: int
    stop: Literal["exit", "halt", "max-cycles", "end-of-input"]
    t_states: int
    instructions: int
    compiled_instructions: int
    warnings: list[str]

    @property
    def text(self) -> str:
        """The output without bit 7, and with CR LF turned into LF."""
        return bytes(byte & 0x7F for byte in self.output).decode().replace("\r\n", "\n")


class AssemblyError(ValueError):
    """Source cannot be assembled. The message shows each error with its line."""


class CpmError(Exception):
    """CP/M cannot open a drive, load the program, or go on with it."""
