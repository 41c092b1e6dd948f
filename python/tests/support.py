"""Shorthand for the tests. Their T-states are sums from Intel's instruction tables."""

import jit85


def assembled(source: str) -> jit85.Assembly:
    """Assembles source in which `/` ends a line."""
    return jit85.assemble("".join(f" {line.strip()}\n" for line in source.split("/")))


def loaded(
    source: str, engine: jit85.Engine = jit85.Engine.JIT, show_registers: bool = False
) -> jit85.Cpu:
    cpu = jit85.Cpu(engine=engine, show_registers=show_registers)
    for address, data in assembled(source).segments:
        cpu.load(address, data)
    return cpu
