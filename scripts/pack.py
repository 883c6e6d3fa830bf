"""Lays out the binary, Z3, the manual and all licences in a folder that runs wherever it is, and packs that."""

from __future__ import annotations

import collections
import json
import pathlib
import shutil
import subprocess
import sys
import tarfile

import fetch_z3
from systems import Target

VISUAL_CPP_NOTICE = """\
The files msvcp140*.dll, vcomp140.dll and vcruntime140*.dll are the Microsoft Visual C++ runtime, which Z3 needs.
They are copyright Microsoft Corporation, and are passed on unchanged from Z3's own Windows build. Their terms
are Microsoft's: https://learn.microsoft.com/cpp/windows/redistributing-visual-cpp-files
"""


def lay_out(target: Target, binary: pathlib.Path, folder: pathlib.Path) -> None:
    z3 = fetch_z3.libraries(target)
    parts = {f"bin/{target.program}": binary, "README.md": pathlib.Path("README.md")}
    parts |= {"licenses/flowls.txt": pathlib.Path("LICENSE"), "licenses/z3.txt": fetch_z3.licence()}
    # Windows looks for libraries beside the program. Elsewhere, build.rs points the loader at ../lib.
    if target.is_windows:
        parts |= {f"bin/{library.name}": library for library in z3.glob("*.dll")}
    else:
        parts |= {f"lib/{it.name}": it for it in z3.glob("libz3.dylib" if target.is_macos else "libz3.so.*")}

    shutil.rmtree(folder, ignore_errors=True)
    for name, source in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / name)
    for name in ("docs", "examples"):
        shutil.copytree(name, folder / name)
    (folder / "licenses/crates.txt").write_text(crate_licences(target), encoding="utf-8")
    if target.is_windows:
        (folder / "licenses/visual-cpp-runtime.txt").write_text(VISUAL_CPP_NOTICE, encoding="utf-8")
    elif target.is_macos:
        delete_load_path(folder / "bin/flowls", z3)
    else:
        cut_library_path(folder / "bin/flowls", z3)


def archive_of(target: Target, folder: pathlib.Path) -> pathlib.Path:
    return folder.with_name(folder.name + (".zip" if target.is_windows else ".tar.gz"))


def compress(target: Target, folder: pathlib.Path) -> None:
    if target.is_windows:
        shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
        return
    with tarfile.open(archive_of(target, folder), "w:gz", compresslevel=6) as archive:
        archive.add(folder, arcname=folder.name, filter=ownerless)


def ownerless(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def cut_library_path(binary: pathlib.Path, libraries: pathlib.Path) -> None:
    """Cuts a Linux binary's library path down to the folder beside it, leaving every other byte in its place."""
    kept, cut = b"$ORIGIN/../lib", b":" + bytes(libraries)
    content = binary.read_bytes()
    if content.count(kept + cut + b"\0") != 1:
        sys.exit(f"{binary} was not built against {libraries}.")
    binary.write_bytes(content.replace(kept + cut, kept + bytes(len(cut))))


def delete_load_path(binary: pathlib.Path, libraries: pathlib.Path) -> None:
    """The same for macOS, which runs no binary whose signature is out of date. LLVM's tool renews that by itself."""
    native = sys.platform == "darwin"
    tool = "install_name_tool" if native else "llvm-install-name-tool"
    subprocess.run([tool, "-delete_rpath", str(libraries), str(binary)], check=True)
    if native:
        subprocess.run(["codesign", "--force", "--sign", "-", str(binary)], check=True)


def crate_licences(target: Target) -> str:
    """The licence texts of the crates that the binary is linked from, each text once."""
    flat = ["--prefix", "none", "--format", "{p}"]
    tree = cargo("tree", "--target", target.triple, "--edges", "normal,no-proc-macro", *flat)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    users: dict[str, list[str]] = collections.defaultdict(list)
    for crate in json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target.triple))["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            root = pathlib.Path(crate["manifest_path"]).parent
            files = sorted(file for file in root.rglob("*") if file.is_file() and is_licence(file.name))
            texts = [file.read_text(encoding="utf-8", errors="replace") for file in files]
            for text in dict.fromkeys(texts or [f"Licensed under {crate['license']}."]):
                users[text.strip()].append(f"{crate['name']} {crate['version']}")
    return "".join(f"==== {', '.join(names)}\n\n{text}\n\n" for text, names in users.items())


def is_licence(name: str) -> bool:
    return name.upper().startswith(("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"))


def cargo(*arguments: str) -> str:
    command = ["cargo", "--locked", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
