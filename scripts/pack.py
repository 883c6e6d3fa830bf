"""Lay out the binary, Z3 and all licences in FOLDER, and pack it as FOLDER.tar.gz: pack.py BINARY Z3_HOME FOLDER."""

import collections
import json
import pathlib
import shutil
import subprocess
import sys
import tarfile


def main() -> None:
    binary, z3, folder = map(pathlib.Path, sys.argv[1:])
    shutil.rmtree(folder, ignore_errors=True)
    parts = {"bin/flowls": binary, "licenses/flowls.txt": pathlib.Path("LICENSE"), "licenses/z3.txt": z3 / "LICENSE"}
    parts |= {f"lib/{library.name}": library for library in z3.glob("lib/libz3.so.*")}
    parts["README.md"] = pathlib.Path("README.md")
    for name, source in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / name)
    forget_build_folder(folder / "bin/flowls", z3 / "lib")
    (folder / "licenses/crates.txt").write_text(crate_licences(), encoding="utf-8")
    for name in ("docs", "examples"):
        shutil.copytree(name, folder / name)
    with tarfile.open(f"{folder}.tar.gz", "w:gz", compresslevel=6) as archive:
        archive.add(folder, arcname=folder.name, filter=ownerless)
    print(f"{folder}.tar.gz")


def forget_build_folder(binary: pathlib.Path, libraries: pathlib.Path) -> None:
    """Cuts the binary's library path down to the folder beside it, leaving every other byte in its place."""
    kept, cut = b"$ORIGIN/../lib", b":" + bytes(libraries)
    content = binary.read_bytes()
    if content.count(kept + cut + b"\0") != 1:
        sys.exit(f"{binary} was not built against {libraries}.")
    binary.write_bytes(content.replace(kept + cut, kept + bytes(len(cut))))


def crate_licences() -> str:
    """The licence texts of the crates that the binary is linked from, each text once."""
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", "--format", "{p}")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = cargo("--version", "--verbose").partition("host: ")[2].split()[0]
    users: dict[str, list[str]] = collections.defaultdict(list)
    for crate in json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", host))["packages"]:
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
    return subprocess.run(["cargo", "--locked", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def ownerless(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


if __name__ == "__main__":
    main()
