"""maturin as a build backend, with the `jit85` command among the wheel's scripts.

maturin packs a module or a program, but not both. It does pack what it finds in a data folder, so
the command is built first and put there.
"""

import json
import shutil
import subprocess
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import licences
import maturin
from maturin import build_sdist as build_sdist
from maturin import prepare_metadata_for_build_wheel as prepare_metadata_for_build_wheel

Settings = Mapping[str, Any] | None

DATA = Path("jit85._native.data")


def cargo_options(settings: Settings) -> list[str]:
    """Those of maturin's options that must hold for the command too."""
    parser = ArgumentParser(allow_abbrev=False)
    for option in ("--profile", "--target", "--target-dir", "--config"):
        parser.add_argument(option, dest=option, action="append", default=[])
    given = vars(parser.parse_known_args(maturin.get_maturin_pep517_args(settings))[0])
    given["--profile"] = given["--profile"] or ["release"]
    return [f"{option}={value}" for option, values in given.items() for value in values]


def build_command(options: list[str]) -> Path:
    # With both packages named, dependencies have the features that the module's build gives them.
    build = ["cargo", "build", "-p", "jit85", "-p", "jit85-python", "--bin", "jit85", *options]
    output = subprocess.check_output([*build, "--message-format=json-render-diagnostics"])
    programs = (json.loads(line).get("executable") for line in output.splitlines())
    return Path(next(filter(None, programs)))


@contextmanager
def staged_data(settings: Settings) -> Iterator[None]:
    command = build_command(cargo_options(settings))
    scripts, documents = DATA / "scripts", DATA / "data/share/doc/jit85"
    try:
        scripts.mkdir(parents=True, exist_ok=True)
        documents.mkdir(parents=True, exist_ok=True)
        shutil.copy(command, scripts)
        workspace = licences.cargo("locate-project", "--workspace", "--message-format=plain")
        for licence in Path(workspace.strip()).parent.glob("LICENSE-*"):
            shutil.copy(licence, documents)
        (documents / "LICENSE-THIRD-PARTY").write_text(licences.notices("jit85-python"), "utf-8")
        yield
    finally:
        shutil.rmtree(DATA)


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with staged_data(config_settings):
        return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with staged_data(config_settings):
        return maturin.build_editable(wheel_directory, config_settings, metadata_directory)
