#!/usr/bin/env bash
# Prints a sysroot that holds Rust's standard library for TARGET: sysroot.sh TARGET.
# Where rustup has not installed that library, this builds it once, unoptimised, from conda-forge's `rust-src`.
set -euo pipefail

target=$1
if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
  rustc --print sysroot
  exit
fi

version=$(rustc --version | cut -d ' ' -f 2)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/flowls
sysroot=$cache/sysroot-$version-$target
if [ ! -d "$sysroot" ]; then
  echo "Building the standard library for $target" >&2
  mkdir -p "$cache"
  scratch=$(mktemp -d -p "$cache")
  trap 'rm -rf "$scratch"' EXIT
  (
    cd "$scratch"
    micromamba create -q -y -p "$PWD/sources" -c conda-forge --no-deps "rust-src=$version"
    cargo init -q --lib --vcs none --name empty empty
    RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$PWD/sources/lib/rustlib/src/rust/library CARGO_INCREMENTAL=0 \
      cargo build -q -Zbuild-std=std,panic_unwind,panic_abort,test --target "$target" --target-dir built \
      --manifest-path empty/Cargo.toml --config profile.dev.debug=false --config profile.dev.debug-assertions=false
    libraries=sysroot/lib/rustlib/$target/lib
    mkdir -p "$libraries"
    find "built/$target/debug/deps" -name '*.rlib' ! -name 'libempty-*' -exec cp -t "$libraries" {} +
    mv sysroot "$sysroot"
  ) >&2
fi
echo "$sysroot"
