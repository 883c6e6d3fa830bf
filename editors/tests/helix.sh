#!/usr/bin/env bash
# Checks that Helix, with editors/helix/languages.toml, shows an error and a hover, and applies a fix. Needs tmux.
set -euo pipefail

if [ $# -ne 1 ] || [ ! -x "$1" ]; then
  echo "usage: $0 <flowls binary>" >&2
  exit 2
fi
for program in hx tmux; do
  command -v $program > /dev/null || { echo "Install $program first." >&2; exit 2; }
done

binary=$(realpath "$1")
scratch=$(mktemp -d)
terminal() { tmux -u -f /dev/null -S "$scratch/tmux" "$@"; }
trap 'terminal kill-server 2> /dev/null || true; rm -rf "$scratch"' EXIT
cd "$(dirname "$0")"
mkdir -p "$scratch/config/helix" "$scratch/bin"
cp ../helix/languages.toml "$scratch/config/helix"
cp proofs/pipeline.flow "$scratch"
ln -s "$binary" "$scratch/bin/flowls"
printf '[editor.statusline]\nleft = ["file-type", "diagnostics", "position"]\nright = []\n' > "$scratch/config/helix/config.toml"

passed=0
# expect WHAT PATTERN: waits about 30 s for the screen to show PATTERN.
expect() {
  local tries=0
  until grep -qE "$2" <<< "$(terminal capture-pane -p)"; do
    if [ $((++tries)) -gt 300 ]; then
      terminal capture-pane -p
      echo "FAILED: $1: the screen does not show $2"
      exit 1
    fi
    sleep 0.1
  done
  echo "ok: $1"
  passed=$((passed + 1))
}

terminal new-session -d -x 160 -y 50 -c "$scratch" \
  env PATH="$scratch/bin:$PATH" XDG_CONFIG_HOME="$scratch/config" XDG_CACHE_HOME="$scratch" hx pipeline.flow
expect 'the file is recognised, and has one error' '^ flow +● 1 +1:1'

terminal send-keys ']d'
expect 'the error stands on the write' '● 1 +14:'
expect 'the error says what is wrong' 'does not own'

terminal send-keys Space a
expect 'a fix is offered' 'Add Obj\(sink\) to the precondition'
terminal send-keys Enter
expect 'the fix changes the precondition' '@requires .*Obj\(sink\)'
expect 'the error goes' '^ flow +[0-9]+:'

terminal send-keys 21gggs Space k
expect 'a hover on a node gives its inflow' 'inflow +\| all from other nodes'
echo "helix: $passed passed, 0 failed"
