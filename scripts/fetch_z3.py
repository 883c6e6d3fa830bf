"""Keeps the parts of Z3 that flowls needs in `.z3/`. They come from PyPI's `z3-solver`, and are fetched once."""

from __future__ import annotations

import pathlib
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from typing import Callable

from systems import Target, rustc

VERSION = "5.5.0"
HOME = pathlib.Path(__file__).resolve().parent.parent / ".z3" / VERSION
INSTEAD = "You can install Z3 yourself, and pass `Z3=system` to make or `--z3 system` to tasks.py."


def libraries(target: Target) -> pathlib.Path:
    """The folder with what a program for `target` links to and loads."""
    folder = HOME / "lib" if target.is_host else HOME / target.triple / "lib"
    return provide(folder, "library", lambda draft: unpack_libraries(target, draft))


def licence() -> pathlib.Path:
    return provide(HOME / "LICENSE", "licence", unpack_licence)


def provide(path: pathlib.Path, part: str, fetch: Callable[[pathlib.Path], None]) -> pathlib.Path:
    if not path.exists():
        print(f"Fetching the {part} of Z3 {VERSION}", file=sys.stderr)
        path.parent.mkdir(parents=True, exist_ok=True)
        # The part appears whole or not at all, so an interrupted run is simply repeated. The draft is not made by
        # `tempfile`, whose folders on Windows only their owner may read.
        draft = path.with_name(f"{path.name}.draft")
        fetch(draft)
        draft.rename(path)
    return path.resolve()


def unpack_libraries(target: Target, folder: pathlib.Path) -> None:
    # A wheel may hold another system's libraries too.
    wanted = r".*\.dll" if target.is_windows else r"libz3\.dylib" if target.is_macos else r"libz3\.so.*"
    options = ["--only-binary", "z3-solver"]
    # Python may be built for another processor than Rust. But on Linux, only pip knows if glibc is new enough.
    if target.system and (not target.is_host or target.is_windows or target.is_macos):
        options += ["--platform", target.system.wheel]
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(download(options, scratch)) as wheel:
        names = [name for name in wheel.namelist() if re.fullmatch(f"z3/lib/{wanted}", name)]
        if not names:
            sys.exit(f"The z3-solver wheel holds no libz3 for {target.triple}. {INSTEAD}")
        for name in names:
            (folder / pathlib.PurePosixPath(name).name).write_bytes(wheel.read(name))
        if target.is_windows:
            headers = b"".join(wheel.read(name) for name in wheel.namelist() if name.endswith(".h"))
            write_import_library(target, headers.decode(errors="replace"), folder)


def write_import_library(target: Target, headers: str, folder: pathlib.Path) -> None:
    """Microsoft's linker needs a `libz3.lib`, which the wheel lacks. The LLD that comes with Rust can write one."""
    functions = sorted(set(re.findall(r"Z3_API\s+(Z3_\w+)\s*\(", headers)))
    exports = folder / "libz3.def"
    exports.write_text("\n".join(["LIBRARY libz3.dll", "EXPORTS", *functions, ""]), encoding="ascii")
    lld = pathlib.Path(rustc("--print", "target-libdir")).parent / "bin" / "rust-lld"
    machine = "arm64" if target.triple.startswith("aarch64") else "x64"
    command = [str(lld), "-flavor", "link", f"/def:{exports}", f"/machine:{machine}", f"/out:{folder / 'libz3.lib'}"]
    subprocess.run(command, check=True)


def unpack_licence(file: pathlib.Path) -> None:
    """The wheel has no licence file, so this takes it from the sources of the same release."""
    with tempfile.TemporaryDirectory() as scratch:
        with tarfile.open(download(["--no-binary", "z3-solver"], scratch)) as sources:
            for member in sources:
                if member.name.endswith("/core/LICENSE.txt") and (text := sources.extractfile(member)):
                    file.write_bytes(text.read())
                    return
    sys.exit("The sources of z3-solver hold no core/LICENSE.txt.")


def download(options: list[str], folder: str) -> pathlib.Path:
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
    if subprocess.run([*command, *options, "--dest", folder, f"z3-solver=={VERSION}"], check=False).returncode != 0:
        sys.exit(f"Could not download Z3: pip is missing, is offline, or has no wheel for this system. {INSTEAD}")
    return next(pathlib.Path(folder).glob("z3*"))
