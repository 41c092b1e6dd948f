name: Test

on: [push, pull_request]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        script: [run, package, cross]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup toolchain install 1.95 --component clippy,rustfmt && rustup default 1.95
      - run: .ci/${{ matrix.script }}

  hosts:
    strategy:
      fail-fast: false
      matrix:
        host: [ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.host }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup update stable
      - run: cargo test --workspace --locked --no-fail-fast
      - name: Install the C library, and build against it
        run: |
          cmake -S capi -B target/c -DJIT85_PROFILE=dev -DJIT85_TARGET_DIR="$GITHUB_WORKSPACE/target"
          cmake --build target/c
          cmake --install target/c --prefix "$RUNNER_TEMP/c"
          cmake -S capi/examples -B target/example -DCMAKE_PREFIX_PATH="$RUNNER_TEMP/c"
          cmake --build target/example
      - name: Install the Python package, and test it
        env:
          MATURIN_PEP517_ARGS: --profile dev
        run: pip install ./python pytest && cd python && pytest
