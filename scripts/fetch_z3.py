"""Put a part of Z3 from PyPI's `z3-solver` in a folder, unless it is there: fetch_z3.py library|licence VERSION FOLDER."""

import pathlib
import subprocess
import sys
import tarfile
import tempfile
import zipfile


def main() -> None:
    part, version, home = sys.argv[1], sys.argv[2], pathlib.Path(sys.argv[3])
    name, fetch = {"library": ("lib", library), "licence": ("LICENSE", licence)}[part]
    if (home / name).exists():
        return
    print(f"Fetching the {part} of Z3 {version}", file=sys.stderr)
    home.mkdir(parents=True, exist_ok=True)
    # The part appears whole or not at all, so an interrupted run is simply repeated.
    with tempfile.TemporaryDirectory(dir=home) as scratch:
        draft = pathlib.Path(scratch) / name
        fetch(version, draft)
        draft.rename(home / name)


def library(version: str, folder: pathlib.Path) -> None:
    folder.mkdir()
    with zipfile.ZipFile(download(version, "--only-binary", folder.parent)) as wheel:
        for name in wheel.namelist():
            base = pathlib.PurePosixPath(name).name
            if base.startswith("libz3."):
                (folder / base).write_bytes(wheel.read(name))
    if not any(folder.iterdir()):
        sys.exit("The z3-solver wheel holds no libz3. Install Z3 and run `make Z3=system`.")


def licence(version: str, file: pathlib.Path) -> None:
    """The wheel has no licence file, so this takes it from the sources of the same release."""
    with tarfile.open(download(version, "--no-binary", file.parent)) as sources:
        for member in sources:
            if member.name.endswith("/core/LICENSE.txt") and (text := sources.extractfile(member)):
                file.write_bytes(text.read())
                return
    sys.exit("The sources of z3-solver hold no core/LICENSE.txt.")


def download(version: str, kind: str, folder: pathlib.Path) -> pathlib.Path:
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
    command += [kind, "z3-solver", "--dest", str(folder), f"z3-solver=={version}"]
    if subprocess.run(command, check=False).returncode != 0:
        sys.exit("Could not download Z3 with pip. Install pip, or install Z3 and run `make Z3=system`.")
    return next(folder.glob("z3*"))


if __name__ == "__main__":
    main()
