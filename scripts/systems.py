"""The systems that flowls is packaged for, and the one that a build is meant for."""

from __future__ import annotations

import dataclasses
import re
import subprocess


@dataclasses.dataclass(frozen=True)
class System:
    name: str
    """VS Code's name for it, which the packages carry."""
    triples: str
    """A pattern for its Rust targets."""
    wheel: str
    """The platform tag of its `z3-solver` wheel."""


SYSTEMS = (
    System("linux-x64", r"x86_64-unknown-linux-gnu", "manylinux_2_27_x86_64"),
    System("linux-arm64", r"aarch64-unknown-linux-gnu", "manylinux_2_38_aarch64"),
    System("win32-x64", r"x86_64-pc-windows-(msvc|gnu)", "win_amd64"),
    System("darwin-arm64", r"aarch64-apple-darwin", "macosx_13_0_arm64"),
)


@dataclasses.dataclass(frozen=True)
class Target:
    triple: str
    is_host: bool

    @staticmethod
    def named(triple: str | None) -> Target:
        """The target of that name, or else this machine."""
        host = rustc("--version", "--verbose").partition("host: ")[2].split()[0]
        return Target(triple or host, is_host=triple in (None, host))

    @property
    def system(self) -> System | None:
        return next((system for system in SYSTEMS if re.fullmatch(system.triples, self.triple)), None)

    @property
    def is_windows(self) -> bool:
        return "-windows-" in self.triple

    @property
    def is_macos(self) -> bool:
        return self.triple.endswith("-darwin")

    @property
    def program(self) -> str:
        return "flowls.exe" if self.is_windows else "flowls"


def rustc(*arguments: str) -> str:
    return subprocess.run(["rustc", *arguments], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout.strip()
