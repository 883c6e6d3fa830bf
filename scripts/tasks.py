"""Build, test and package flowls, on Linux, macOS and Windows. The Makefile's targets call this."""

from __future__ import annotations

import argparse
import json
import os
import pathlib
import shlex
import shutil
import subprocess
import sys

import fetch_z3
import pack
import try_install
from systems import SYSTEMS, System, Target

TASKS = {
    "run": "build, then check the examples and list their footprints",
    "build": "build the binary",
    "test": "run the Rust tests; arguments after -- go to `cargo test`",
    "lint": "run rustfmt and Clippy",
    "dist": "make an archive with Z3 inside, in target/dist",
    "vsix": "make that archive and the VS Code extension",
    "try": "unpack that archive and run it",
    "solver": "only fetch Z3",
}


def main() -> None:
    ours = sys.argv[1 : sys.argv.index("--")] if "--" in sys.argv else sys.argv[1:]
    options = parser().parse_args(ours)
    os.chdir(pathlib.Path(__file__).resolve().parent.parent)
    try:
        tasks = Tasks(Target.named(options.target), options.profile, wheel=options.z3 == "wheel")
        if options.task == "test":
            tasks.test(sys.argv[len(ours) + 2 :])
        else:
            getattr(tasks, options.task.replace("try", "try_archive"))()
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
    except FileNotFoundError as failure:
        sys.exit(f"{failure.filename or 'A program'} was not found. docs/install.md says what this task needs.")
    except KeyboardInterrupt:
        sys.exit(130)


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="tasks:\n" + "\n".join(f"  {name:8}{what}" for name, what in TASKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("task", choices=TASKS, metavar="TASK")
    parser.add_argument("--z3", choices=("wheel", "system"), default="wheel", help="PyPI's Z3, or the system's")
    parser.add_argument("--profile", default="release", help="Cargo's profile; the tests always use `dev`")
    parser.add_argument("--target", metavar="TRIPLE", help="build for another system")
    return parser


class Tasks:
    def __init__(self, target: Target, profile: str, *, wheel: bool) -> None:
        self.target, self.profile, self.wheel = target, profile, wheel
        metadata = json.loads(pack.cargo("metadata", "--format-version", "1", "--no-deps"))
        self.version: str = metadata["packages"][0]["version"]
        self.output = pathlib.Path(metadata["target_directory"])

    def run(self) -> None:
        self.build()
        subprocess.run(
            [*self.runner(), str(self.binary(self.profile)), "check", "--footprints", "examples"], check=True
        )

    def build(self) -> None:
        self.cargo("build", "--profile", self.profile)
        self.put_z3_beside(self.binary(self.profile))

    def test(self, arguments: list[str]) -> None:
        self.put_z3_beside(self.binary("dev"))
        self.cargo("test", *arguments)

    def lint(self) -> None:
        subprocess.run(["cargo", "fmt", "--check"], check=True)
        # The benchmarks measure with Unix's `wait4`.
        self.cargo("clippy", "--tests" if self.target.is_windows else "--all-targets", "--", "-D", "warnings")

    def dist(self) -> None:
        folder = self.package()
        self.build()
        pack.lay_out(self.target, self.binary(self.profile), folder)
        pack.compress(self.target, folder)
        print(pack.archive_of(self.target, folder))

    def vsix(self) -> None:
        # On Windows it is `npm.cmd`, which only a search finds.
        npm = shutil.which("npm") or sys.exit("npm was not found. The extension needs Node 20.19 or later.")
        self.dist()
        extension = pathlib.Path("editors/vscode")
        installed = extension / "node_modules/.package-lock.json"
        if not installed.exists() or installed.stat().st_mtime < (extension / "package-lock.json").stat().st_mtime:
            subprocess.run([npm, "ci", "--no-audit", "--no-fund"], cwd=extension, check=True)
        folder = self.package()
        subprocess.run(["node", "scripts/build.mjs"], cwd=extension, check=True)
        command = ["node", "scripts/package.mjs", str(folder), f"{folder}.vsix", self.system().name]
        subprocess.run(command, cwd=extension, check=True)

    def try_archive(self) -> None:
        archive = pack.archive_of(self.target, self.package())
        if not archive.exists():
            sys.exit(f"There is no {archive}. The task `dist` makes it.")
        try_install.try_archive(archive, self.runner())

    def solver(self) -> None:
        if self.wheel:
            fetch_z3.libraries(self.target)

    def cargo(self, command: str, *arguments: str) -> None:
        env = dict(os.environ)
        if self.wheel:
            z3 = str(fetch_z3.libraries(self.target))
            env |= {"Z3_LIBRARY_PATH_OVERRIDE": z3, "Z3_SYS_Z3_VERSION": fetch_z3.VERSION, "Z3_NO_PKG_CONFIG": "1"}
            if self.target.is_windows:
                # Test programs lie in folders of their own.
                env["PATH"] = z3 + os.pathsep + env.get("PATH", "")
                env["WINEPATH"] = z3
            if self.target.is_macos:
                # The oldest system that the wheel's Z3 runs on.
                env.setdefault("MACOSX_DEPLOYMENT_TARGET", "13.3")
            if self.target.is_windows or not self.target.is_host:
                # Only Z3 uses the C++ library, and names its own. MinGW's would be one more DLL to ship.
                env["CXXSTDLIB"] = ""
        cross = [] if self.target.is_host else ["--target", self.target.triple]
        subprocess.run([*words("CARGO", "cargo"), command, "--locked", *cross, *arguments], env=env, check=True)

    def binary(self, profile: str) -> pathlib.Path:
        folder = self.output if self.target.is_host else self.output / self.target.triple
        return folder / ("debug" if profile == "dev" else profile) / self.target.program

    def put_z3_beside(self, binary: pathlib.Path) -> None:
        """A Windows program cannot remember where its libraries are."""
        if self.wheel and self.target.is_windows:
            binary.parent.mkdir(parents=True, exist_ok=True)
            for library in fetch_z3.libraries(self.target).glob("*.dll"):
                copy = binary.with_name(library.name)
                # A DLL that a running server has loaded cannot be written.
                if not copy.exists() or copy.read_bytes() != library.read_bytes():
                    shutil.copy(library, copy)

    def runner(self) -> list[str]:
        """The emulator that Cargo is told to use for this target, if any."""
        command = words(f"CARGO_TARGET_{self.target.triple.upper().replace('-', '_')}_RUNNER", "")
        return [shutil.which(command[0]) or command[0], *command[1:]] if command else []

    def package(self) -> pathlib.Path:
        if not self.wheel:
            sys.exit("A package holds its own Z3, so it cannot be made with the system's.")
        return self.output / "dist" / f"flowls-{self.version}-{self.system().name}"

    def system(self) -> System:
        known = ", ".join(system.name for system in SYSTEMS)
        return self.target.system or sys.exit(f"There is no package for {self.target.triple}, only for {known}.")


def words(variable: str, default: str) -> list[str]:
    """A command from the environment: a program's path, or else words as a shell splits them."""
    command = os.environ.get(variable, default)
    return [command] if os.path.isfile(command) else shlex.split(command)


if __name__ == "__main__":
    main()
