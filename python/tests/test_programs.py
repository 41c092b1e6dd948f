"""The assembler, CP/M programs, the command, and the manual's examples."""

import json
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from support import assembled

import jit85
from jit85 import AssemblyError, CpmError, Dialect, Model, assemble, run_cpm

ROOT = Path(__file__).parents[2]
COMMAND = Path(sysconfig.get_path("scripts"), "jit85")

HELLO = assembled("ORG 100H / MVI C,9 / LXI D,TEXT / JMP 5 / TEXT: DB 'Hi',13,10,'$'")
# Shows the first character of its arguments, and then echoes keys for ever.
ECHO = assembled("ORG 100H/LDA 82H/MOV E,A/MVI C,2/CALL 5/KEY: MVI C,1/CALL 5/JMP KEY")


def test_an_assembly_has_code_names_and_text() -> None:
    it = assemble(" DB 1\n ORG 13H\ngo: JMP go\n END go", origin=0x10, listing=True)
    assert (it.origin, it.start, it.symbols) == (0x10, 0x13, {"go": 0x13})
    assert it.segments == [(0x10, b"\x01"), (0x13, b"\xc3\x13\x00")]
    assert it.to_binary() == b"\x01\x00\x00\xc3\x13\x00"
    assert it.to_hex().startswith(":0100100001EE")
    assert "JMP go" in (it.listing or "")
    assert it.warnings == ""


def test_the_assembler_takes_its_settings(tmp_path: Path) -> None:
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/tail.inc").write_text(" DW BIG,SMALL\n")
    source = tmp_path / "main.asm"
    source.write_text(" MVI A,20\n INCLUDE 'tail.inc'\n")
    defines = {"BIG": 1000, "SMALL": -2}
    it = assemble(source, hexadecimal=True, defines=defines, include=[tmp_path / "lib"])
    assert it.to_binary() == b"\x3e\x20\xe8\x03\xfe\xff"
    # TASM's operators all bind alike.
    sums = [assemble(" DB 1+2*3", dialect=it).to_binary() for it in (Dialect.INTEL, Dialect.TASM)]
    assert sums == [b"\x07", b"\x09"]
    assert all(assemble(" NOP", dialect=it).to_binary() == b"\0" for it in Dialect)


def test_an_error_shows_its_line_and_names_the_python_setting() -> None:
    with pytest.raises(AssemblyError, match=r"(?s)2 \|  RIM.*model=Model\.I8085"):
        assemble(" NOP\n RIM", model=Model.I8080)


def test_a_program_may_be_an_assembly_bytes_or_a_file(tmp_path: Path) -> None:
    (tmp_path / "HELLO.COM").write_bytes(HELLO.to_binary())
    for result in [
        run_cpm(HELLO),
        run_cpm(HELLO.to_binary()),
        run_cpm(tmp_path / "HELLO.COM"),
        run_cpm("hello", path=[tmp_path]),
        run_cpm("B:HELLO", drives={"b": tmp_path}),
    ]:
        assert (result.output, result.text, result.status) == (b"Hi\r\n", "Hi\n", 0)


def test_each_ending_has_the_status_of_the_command() -> None:
    result = run_cpm(ECHO, "x", input="yz")
    assert (result.text, result.stop, result.status) == ("Xyz", "end-of-input", 4)
    result = run_cpm(assembled("ORG 100H / JMP 100H"), max_cycles=1000)
    assert (result.stop, result.status) == ("max-cycles", 3)
    assert (result.t_states, result.instructions) == (1000, 100)
    result = run_cpm(b"\x08\x76", model=Model.I8080)
    assert (result.stop, result.status, result.t_states) == ("halt", 0, 4 + 7)
    assert "Z80" in result.warnings[0]
    assert run_cpm(HELLO, fail_on=["Hi"]).status == 5


def test_what_cannot_run_is_explained(tmp_path: Path) -> None:
    with pytest.raises(CpmError, match=r"NONE\.COM: no such file"):
        run_cpm("NONE.COM")
    with pytest.raises(CpmError, match="cannot open the folder"):
        run_cpm(HELLO, drives={"B": tmp_path / "none"})
    with pytest.raises(CpmError, match="would overwrite CP/M"):
        run_cpm(assembled("NOP"))


def test_the_command_is_installed_and_agrees(tmp_path: Path) -> None:
    assert subprocess.check_output([COMMAND, "-V"], text=True).split()[1] == jit85.__version__
    source, report = ROOT / "programs/calls.asm", tmp_path / "report.json"
    printed = subprocess.check_output(
        [COMMAND, "run", source, "--machine=cpm", "--report", report], text=True
    )
    result, counts = run_cpm(assemble(source)), json.loads(report.read_text())
    assert (result.text, result.stop) == (printed, counts["stop"])
    assert (result.t_states, result.instructions) == (counts["t_states"], counts["instructions"])


def test_the_example_of_the_readme_holds() -> None:
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})


def test_the_examples_of_the_manual_print_what_it_says() -> None:
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    examples = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == manual.count("```python") > 0
    for code, output in examples:
        assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == output
