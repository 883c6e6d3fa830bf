"""Check a program with one write that unlinks any number of nodes: unbounded.py BINARY PROGRAM.

That write may be a frame failure. Every other one needs a footprint, and nothing else may be wrong or open.
"""

import json
import subprocess
import sys


def main() -> None:
    binary, program = sys.argv[1:]
    run = subprocess.run([binary, "check", "--format", "json", program], stdout=subprocess.PIPE, timeout=300)
    report = json.loads(run.stdout)["files"][0]
    findings = [(it["line"], it["code"]) for it in report["diagnostics"] if it["severity"] != "hint"]
    failures = [(it["line"], "frame-failure") for it in report["updates"] if it["status"] != "found"]
    if not report["updates"] or len(failures) > 1 or findings != failures:
        sys.exit(f"{program}: diagnostics {findings}, writes without a footprint {failures}")
    print(f"{program}: {len(report['updates']) - len(failures)} of {len(report['updates'])} writes have a footprint")


if __name__ == "__main__":
    main()
