"""An Intel 8085/8080 emulator that compiles guest code and is exact to the T-state."""

from ._bus import Bus
from ._native import Assembly, Context, Cpu, Registers, __version__, assemble, run_cpm
from ._values import (
    Access,
    AssemblyError,
    Bank,
    CpmError,
    CpmResult,
    Dialect,
    Engine,
    Model,
    Pin,
    Place,
    Stats,
    Stop,
    Target,
)

__all__ = [
    "Access",
    "Assembly",
    "AssemblyError",
    "Bank",
    "Bus",
    "Context",
    "CpmError",
    "CpmResult",
    "Cpu",
    "Dialect",
    "Engine",
    "Model",
    "Pin",
    "Place",
    "Registers",
    "Stats",
    "Stop",
    "Target",
    "__version__",
    "assemble",
    "run_cpm",
]
