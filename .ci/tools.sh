# shellcheck shell=bash
# Sourced by the other scripts, from the project's root. It installs their tools on first use.

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
CARGO_TARGET_DIR=$(realpath -m "$CARGO_TARGET_DIR")
tools=$CARGO_TARGET_DIR/tools
# For a build that shares the tests' dependencies. Optimising jit85 again would take minutes.
unoptimised=--config=profile.dev.package.jit85.opt-level=0

# step COMMAND...: runs it, and says how long it took.
step() {
    local start=$SECONDS
    "$@"
    echo "== $((SECONDS - start)) s: $*"
}

# conda NAME ARGUMENT...: installs packages of conda-forge in $tools/NAME.
conda() {
    local prefix=$tools/$1
    shift
    [[ -f $prefix/installed && $(<"$prefix/installed") == "$*" ]] && return
    if ! command -v micromamba >/dev/null; then
        echo "this needs micromamba, to install $*" >&2
        exit 1
    fi
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "$@"
    echo "$*" >"$prefix/installed"
}

# need COMMAND PACKAGE: takes a command from conda-forge, unless the machine has it.
need() {
    command -v "$1" >/dev/null && return
    conda "$1" "$2"
    PATH=$PATH:$tools/$1/bin
}

debian() {
    local package sudo=()
    ((EUID == 0)) || sudo=(sudo)
    for package; do
        [[ $(dpkg-query --show --showformat '${Status}' "$package" 2>&1) == *'ok installed' ]] && continue
        "${sudo[@]}" apt-get update --quiet
        "${sudo[@]}" apt-get install --quiet --yes --no-install-recommends "$@"
        return
    done
}

# Puts the Python tools on the path, in an environment of their own.
use_python() {
    [[ -x $tools/python/bin/pip ]] || python3 -m venv "$tools/python"
    PATH=$tools/python/bin:$PATH
    pip install --quiet --disable-pip-version-check \
        matplotlib 'maturin~=1.16.0' 'mypy~=2.5.0' 'pytest~=9.2.0' 'ruff~=0.17.0'
}

# install_c_library FOLDER [OPTION of cmake...]: installs it in FOLDER/installed.
install_c_library() {
    cmake --log-level=WARNING -S capi -B "$1/build" -DCMAKE_INSTALL_LIBDIR=lib \
        -DJIT85_PROFILE=dev -DJIT85_TARGET_DIR="$CARGO_TARGET_DIR" \
        -DJIT85_CARGO_OPTIONS="$unoptimised" "${@:2}"
    cmake --build "$1/build"
    cmake --install "$1/build" --prefix "$1/installed"
}

# Switches to a Rust that has the standard library for macOS and Windows, and as source. Its
# builds have a folder of their own, since no other compiler can use them.
use_cross_rust() {
    local version=1.96.0
    conda rust --no-deps {rust,rust-src}=$version \
        rust-std-{x86_64-unknown-linux-gnu,aarch64-apple-darwin,x86_64-pc-windows-msvc}=$version
    PATH=$tools/rust/bin:$PATH
    export CARGO_TARGET_DIR=$CARGO_TARGET_DIR/cross CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=gcc
}

# Lets that Rust link for TARGET. No package has these standard libraries, so Cargo builds them.
prepare_to_link() {
    export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,test
    case $1 in
    aarch64-unknown-linux-gnu)
        debian gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
        ;;
    x86_64-pc-windows-gnu)
        debian gcc-mingw-w64-x86-64-win32
        # Cargo does not build the objects that begin and end a program.
        local name rustlib=$tools/rust/lib/rustlib
        mkdir -p "$rustlib/$1/lib"
        for name in rsbegin rsend; do
            rustc --target "$1" --emit obj --cap-lints allow -o "$rustlib/$1/lib/$name.o" \
                "$rustlib/src/rust/library/rtstartup/$name.rs"
        done
        ;;
    *)
        echo "cannot link for $1 from here" >&2
        exit 1
        ;;
    esac
}
