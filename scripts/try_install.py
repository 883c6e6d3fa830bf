"""Run an installed binary's `check` and `lsp` in an empty folder, with a bare environment: try_install.py BINARY."""

import json
import pathlib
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
PATIENCE_SECONDS = 120


def main() -> None:
    binary = str(pathlib.Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        (pathlib.Path(folder) / "proof.flow").write_text(PROOF, encoding="utf-8")
        version = run(binary, folder, "--version").stdout.strip()
        for solver in ("auto", "z3"):
            check = run(binary, folder, "check", "--format", "json", "--solver", solver, ".")
            expect("the exit status of check", check.returncode, 1)
            statuses = [update["status"] for update in json.loads(check.stdout)["files"][0]["updates"]]
            expect("the updates", statuses, ["none", "found"])
        serve(binary, folder)
    print(f"{version}: check and lsp work")


def run(binary: str, folder: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [binary, *arguments]
    return subprocess.run(command, cwd=folder, env={}, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_SECONDS)


def serve(binary: str, folder: str) -> None:
    with subprocess.Popen([binary, "lsp"], cwd=folder, env={}, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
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
    return json.loads(stream.read(int(headers[b"content-length"])))


def expect(what: str, got: object, wanted: object) -> None:
    if got != wanted:
        sys.exit(f"{what}: got {got}, expected {wanted}")


if __name__ == "__main__":
    main()
