#!/usr/bin/env bash
# Checks that Emacs, with editors/emacs/flow-mode.el, gets diagnostics, a hover and a fix. Needs Eglot.
set -euo pipefail

if [ $# -ne 1 ] || [ ! -x "$1" ]; then
  echo "usage: $0 <flowls binary>" >&2
  exit 2
fi
command -v emacs > /dev/null || { echo "Install Emacs first." >&2; exit 2; }

binary=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$(dirname "$0")"
cp ../emacs/flow-mode.el proofs/pipeline.flow "$scratch"
cp proofs/detour.txt "$scratch"

emacs=(env HOME="$scratch" FLOWLS="$binary" timeout 180 emacs --batch -f package-initialize -L "$scratch")
"${emacs[@]}" --eval '(setq byte-compile-error-on-warn t)' -f batch-byte-compile "$scratch/flow-mode.el"
"${emacs[@]}" -l emacs/checks.el -f ert-run-tests-batch-and-exit < /dev/null
