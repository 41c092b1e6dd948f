# Builds the archives and the wheels, and keeps them as artifacts. Publishing is done by hand.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        host: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.host }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup update stable
      - run: scripts/release
      - run: target/release/jit85 bench --runs 1
      - run: pip wheel --no-deps --wheel-dir dist ./python
      - run: pip install dist/*.whl pytest && cd python && pytest
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.host }}
          path: dist
