# Shared by the scripts that build for another system, or need a package. It is sourced, not run.

WINDOWS=x86_64-pc-windows-gnu
MACOS=aarch64-apple-darwin

# Installs Debian packages.
install_packages() {
    local root=()
    ((EUID == 0)) || root=(sudo)
    "${root[@]}" apt-get update -q
    "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
}

# Runs cargo for a target: cargo_for TARGET COMMAND ARGUMENTS…
#
# rustup's copy of the target is used if it is installed. Otherwise Debian's newer Rust builds the standard library
# from its sources, in a folder of its own so that the two compilers do not undo each other's work.
cargo_for() {
    local target=$1 command=$2
    shift 2
    if has_rustup_target "$target"; then
        cargo "$command" --locked --target "$target" "$@"
        return
    fi
    dpkg -s rustc-web cargo-web rust-web-src >/dev/null 2>&1 || install_packages rustc-web cargo-web rust-web-src
    # Building the standard library for Windows takes dlltool, even for a type check.
    if [[ $target == "$WINDOWS" ]] && ! command -v x86_64-w64-mingw32-dlltool >/dev/null; then
        install_packages binutils-mingw-w64-x86-64
    fi
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        /usr/bin/cargo "$command" -Zbuild-std --locked --target "$target" --target-dir target/debian "$@"
}

# Type-checks for a target, with no C compiler for it: check_for TARGET ARGUMENTS…
#
# `cargo check` runs build scripts, and some compile C with the `cc` crate. Nothing is linked, so this system's compiler
# will do, once the crate is told not to pass it the target's flags, such as Apple's `-arch`.
check_for() (
    target=$1
    shift
    export "CC_${target//-/_}=cc" "AR_${target//-/_}=ar" CRATE_CC_NO_DEFAULTS=1
    cargo_for "$target" check "$@"
)

has_rustup_target() {
    rustup target list --installed 2>/dev/null | grep -qx "$1"
}

# Prints the folder in which cargo_for leaves a build for the archives.
built_for() {
    if has_rustup_target "$1"; then echo "target/$1/archive"; else echo "target/debian/$1/archive"; fi
}

build_for_windows() {
    command -v x86_64-w64-mingw32-gcc >/dev/null || install_packages gcc-mingw-w64-x86-64
    cargo_for "$WINDOWS" build --profile archive -p kconform
}
