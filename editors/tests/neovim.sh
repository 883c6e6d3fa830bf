#!/usr/bin/env bash
# Checks that headless Neovim, with the settings in editors/neovim, gets diagnostics and a hover.
set -euo pipefail

if [ $# -ne 1 ] || [ ! -x "$1" ]; then
  echo "usage: $0 <flowls binary>" >&2
  exit 2
fi
command -v nvim > /dev/null || { echo "Install Neovim first." >&2; exit 2; }

binary=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$(dirname "$0")"

FLOWLS=$binary XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch XDG_STATE_HOME=$scratch XDG_CACHE_HOME=$scratch \
  timeout 180 nvim --headless -n -i NONE -u neovim/init.lua -c 'luafile neovim/checks.lua' proofs/pipeline.flow < /dev/null
