#!/usr/bin/env bash
# Installs a .vsix into real VS Code, uses it there, and leaves screenshots in editors/tests/screenshots.
# Needs npm and Chromium (on PATH, or named by $CHROMIUM).
set -euo pipefail

if [ $# -lt 1 ] || [ ! -f "$1" ]; then
  echo "usage: $0 <file.vsix> [walkthrough|extension|runs|examples]..." >&2
  exit 2
fi
FLOWLS_VSIX=$(realpath "$1")
sittings=(walkthrough extension runs)
[ $# -eq 1 ] || sittings=("${@:2}")
CHROMIUM=${CHROMIUM:-$(command -v chromium || command -v chromium-browser)} ||
  { echo "Install Chromium, or set CHROMIUM to its path." >&2; exit 2; }

cd "$(dirname "$0")"
CODE_SERVER_HOME=$(./install-code-server.sh)
npm ci --silent
rm -rf screenshots

export FLOWLS_VSIX CHROMIUM CODE_SERVER_HOME
for sitting in "${sittings[@]}"; do
  "$CODE_SERVER_HOME/node" --test-reporter=spec "vscode/$sitting.test.js"
done
