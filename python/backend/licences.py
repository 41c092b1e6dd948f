"""Prints the licences of the crates that are linked into a package.

python licences.py PACKAGE [TARGET]
"""

import json
import re
import subprocess
import sys
from pathlib import Path

NOTICE_FILE = re.compile("licen[cs]e|copying|copyright|notice", re.IGNORECASE)
RULE = "=" * 79
# What the linker adds for a target, and where Debian keeps its terms.
RUNTIMES = {
    "-linux-gnu": (
        "The GNU C Library (LGPL-2.1-or-later), in a static command. To use another version of it,"
        " build jit85 from its source.",
        Path("/usr/share/common-licenses/LGPL-2.1"),
    ),
    "-windows-gnu": ("The MinGW-w64 runtime", Path("/usr/share/doc/mingw-w64-common/copyright")),
}


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments], encoding="utf-8")


def notices(package: str, target: str = "") -> str:
    """Each text once, under the names of all the crates that carry it."""
    target = target or subprocess.check_output(["rustc", "--print=host-tuple"], text=True).strip()
    tree = cargo(
        "tree", "-p", package, "--target", target, "-e=normal,no-proc-macro", "--prefix=none"
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates_by_text: dict[str, list[str]] = {}
    metadata = cargo("metadata", "--format-version=1", "--filter-platform", target)
    for crate in json.loads(metadata)["packages"]:
        if crate["source"] is None or (crate["name"], f"v{crate['version']}") not in linked:
            continue
        files = sorted(Path(crate["manifest_path"]).parent.iterdir())
        texts = [
            file.read_text("utf-8", "replace").strip()
            for file in files
            if file.is_file() and NOTICE_FILE.match(file.name)
        ]
        for text in texts or ["These crates name their licence, and carry no copy of it."]:
            title = f"{crate['name']} {crate['version']} ({crate['license']})"
            crates_by_text.setdefault(text, []).append(title)
    for suffix, (title, terms) in RUNTIMES.items():
        if target.endswith(suffix):
            text = terms.read_text("utf-8") if terms.exists() else "Its source has the terms."
            crates_by_text.setdefault(text, []).append(title)
    sections = (
        "\n".join([RULE, *dict.fromkeys(titles), RULE, "", text, ""])
        for text, titles in crates_by_text.items()
    )
    heading = "jit85 includes Rust's standard library (MIT OR Apache-2.0), and the following.\n"
    return "\n".join([heading, *sections])


if __name__ == "__main__":
    sys.stdout.buffer.write(notices(*sys.argv[1:]).encode())
