"""Unpack libz3 and its licence from the `z3-solver` wheel: fetch_z3.py VERSION FOLDER."""

import pathlib
import shutil
import subprocess
import sys
import tempfile
import zipfile


def download(version: str, folder: pathlib.Path) -> pathlib.Path:
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
    command += ["--only-binary", ":all:", "--dest", str(folder), f"z3-solver=={version}"]
    if subprocess.run(command, check=False).returncode != 0:
        sys.exit("Could not download Z3 with pip. Install pip, or install Z3 and run `make Z3=system`.")
    return next(folder.glob("*.whl"))


def unpack(wheel: pathlib.Path, folder: pathlib.Path) -> None:
    (folder / "lib").mkdir(parents=True)
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            base = pathlib.PurePosixPath(name).name
            if base.startswith("libz3."):
                (folder / "lib" / base).write_bytes(archive.read(name))
            elif base.startswith("LICENSE"):
                (folder / "LICENSE").write_bytes(archive.read(name))


def main() -> None:
    version, home = sys.argv[1], pathlib.Path(sys.argv[2])
    home.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears whole or not at all, so an interrupted run is simply repeated.
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        scratch = pathlib.Path(name)
        unpack(download(version, scratch), scratch / "z3")
        shutil.rmtree(home, ignore_errors=True)
        (scratch / "z3").rename(home)


if __name__ == "__main__":
    main()
