"""Tests an 8085 routine with pytest: on every input, and with a bound on its time."""

import jit85

PROGRAM = jit85.assemble("""
START:  LXI  SP,3000H
BEFORE: CALL MULTIPLY
AFTER:  HLT

; HL = A times E. It keeps B and E.
MULTIPLY:
        LXI  H,0
        MOV  D,H
        MVI  C,8
EACH:   DAD  H
        ADD  A
        JNC  ZERO
        DAD  D
ZERO:   DCR  C
        JNZ  EACH
        RET
""")

# By Intel's table: the call, the set-up, eight rounds that all add, one jump less, the return.
WORST_CASE = 18 + 21 + 8 * 45 - 3 + 10


def test_every_product_is_right_and_on_time() -> None:
    cpu = jit85.Cpu(jit85.Model.I8085)
    cpu.load(PROGRAM.origin, PROGRAM.to_binary())
    before, after = PROGRAM.symbols["BEFORE"], PROGRAM.symbols["AFTER"]
    cpu.set_breakpoint(after)
    cpu.step()
    registers = cpu.registers

    slowest = 0
    for a in range(256):
        for e in range(256):
            registers.pc, registers.a, registers.e, registers.b = before, a, e, 0x5A
            start = cpu.clock
            # With `until`, a routine that never returns fails the test instead of hanging it.
            assert cpu.run(until=start + 10_000) is jit85.Stop.BREAKPOINT
            assert (registers.hl, registers.e, registers.b) == (a * e, e, 0x5A), (a, e)
            slowest = max(slowest, cpu.clock - start)
    assert slowest <= WORST_CASE
