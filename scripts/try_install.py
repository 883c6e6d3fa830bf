"""Run an installed binary's `check` and `lsp` in an empty folder, with a bare environment: try_install.py BINARY."""

from __future__ import annotations

import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any

PROOF = """struct Cell { data_t key; Cell* link; }
def @outflow[link](Cell* c, data_t k) { c->key < k }
void cut(Cell* c, Cell* rest) @requires Obj(c) * c->link == rest * rest != NULL * rest != c { c->link = NULL; }
void keep(Cell* c) @requires Obj(c) { c->link = c->link; }
"""
PATIENCE_SECONDS = 300
# Windows starts no program without the first. The others are for Wine and qemu.
BARE = {name: value for name, value in os.environ.items() if name.upper().startswith(("SYSTEMROOT", "WINE", "QEMU"))}


def try_archive(archive: pathlib.Path, runner: list[str]) -> None:
    """Unpacks an archive into an awkwardly named folder, and uses it there. `runner` is an emulator, if one is needed."""
    with tempfile.TemporaryDirectory(prefix="flowls \u00e4 ") as scratch:
        shutil.unpack_archive(archive, scratch)
        (home,) = pathlib.Path(scratch).iterdir()
        (binary,) = home.glob("bin/flowls*")
        flowls = [*runner, str(binary)]
        for licence in ("flowls", "z3", "crates"):
            text = (home / "licenses" / f"{licence}.txt").read_text(encoding="utf-8")
            expect(f"whether {licence}.txt is a licence", "Permission is hereby granted" in text, True)
        try_binary(flowls)
        for command in (["check"], ["fmt", "--check"]):
            done = run(flowls, str(home), *command, "examples")
            expect(f"the exit status of {command[0]} on the examples, after\n{done.stdout}", done.returncode, 0)
        print(f"{archive.name}: the examples are proved and formatted")

        # A Windows binary holds no library path, and would report the failure in a dialog.
        if binary.suffix != ".exe":
            shutil.rmtree(home / "lib")
            alone = subprocess.run([*flowls, "--version"], env=BARE, capture_output=True, check=False)
            expect("whether it finds a Z3 other than the archive's", alone.returncode == 0, False)


def try_binary(flowls: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (pathlib.Path(folder) / "proof.flow").write_text(PROOF, encoding="utf-8")
        version = run(flowls, folder, "--version").stdout.strip()
        for solver in ("auto", "z3"):
            check = run(flowls, folder, "check", "--format", "json", "--solver", solver, ".")
            expect("the exit status of check", check.returncode, 1)
            statuses = [update["status"] for update in json.loads(check.stdout)["files"][0]["updates"]]
            expect("the updates", statuses, ["none", "found"])
        serve(flowls, folder)
    print(f"{version}: check and lsp work")


def run(flowls: list[str], folder: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [*flowls, *arguments], cwd=folder, env=BARE, stdout=subprocess.PIPE, encoding="utf-8", timeout=PATIENCE_SECONDS
    )


def serve(flowls: list[str], folder: str) -> None:
    pipe = subprocess.PIPE
    with subprocess.Popen([*flowls, "lsp"], cwd=folder, env=BARE, stdin=pipe, stdout=pipe) as server:
        assert server.stdin and server.stdout
        watchdog = threading.Timer(PATIENCE_SECONDS, server.kill)
        watchdog.daemon = True
        watchdog.start()
        send(server.stdin, id=1, method="initialize", params={"capabilities": {}})
        await_reply(server.stdout, 1)
        send(server.stdin, method="initialized", params={})
        document = {"uri": "untitled:proof", "languageId": "flow", "version": 1, "text": PROOF}
        send(server.stdin, method="textDocument/didOpen", params={"textDocument": document})
        while not (diagnostics := (receive(server.stdout).get("params") or {}).get("diagnostics")):
            pass
        expect("the server's diagnostics", [diagnostic["code"] for diagnostic in diagnostics], ["frame-failure"])
        send(server.stdin, id=2, method="shutdown")
        await_reply(server.stdout, 2)
        send(server.stdin, method="exit")
        expect("the exit status of lsp", server.wait(), 0)


def send(stream: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    stream.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    stream.flush()


def await_reply(stream: IO[bytes], number: int) -> None:
    while "method" in (message := receive(stream)) or message["id"] != number:
        pass


def receive(stream: IO[bytes]) -> dict[str, Any]:
    headers = {}
    while line := stream.readline().strip():
        name, _, value = line.partition(b":")
        headers[name.lower()] = value
    if not headers:
        sys.exit("The server ended without an answer.")
    message: dict[str, Any] = json.loads(stream.read(int(headers[b"content-length"])))
    return message


def expect(what: str, got: object, wanted: object) -> None:
    if got != wanted:
        sys.exit(f"{what}: got {got}, expected {wanted}")


if __name__ == "__main__":
    try_binary([str(pathlib.Path(sys.argv[1]).resolve())])
