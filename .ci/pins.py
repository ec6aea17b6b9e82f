"""Whether the pins install from wheels on every supported Python and platform. Nothing is installed.

uv resolves the dependencies for each pair from the wheels' tags, at the index that its own settings name.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYTHONS = ("3.11.2", "3.12", "3.13", "3.14")  # the first is Debian 12's
PURE_SOURCES = ("font-roboto",)  # it has no wheel, and needs no compiler
KERNELS = {14: 23, 15: 24}  # of each macOS


@dataclass(frozen=True)
class Platform:
    machine: str
    macos: int | None = None  # else Linux with glibc 2.28
    pythons: tuple[str, ...] = PYTHONS

    def __str__(self) -> str:
        return f"{f'macOS {self.macos}' if self.macos else 'Linux'} on {self.machine}"

    @property
    def triple(self) -> str:
        return f"{self.machine.replace('arm64', 'aarch64')}-{'apple-darwin' if self.macos else 'manylinux_2_28'}"

    def markers(self, python: str) -> dict[str, str]:
        system = "Darwin" if self.macos else "Linux"
        return {
            "python_version": ".".join(python.split(".")[:2]),
            "python_full_version": python,
            "sys_platform": system.lower(),
            "platform_system": system,
            "platform_machine": self.machine,
            "platform_version": f"Darwin Kernel Version {KERNELS[self.macos]}.0.0" if self.macos else "#1 SMP",
        }


PLATFORMS = (
    Platform("x86_64"),
    Platform("aarch64"),
    *(Platform("arm64", macos) for macos in KERNELS),
    *(Platform("x86_64", macos, PYTHONS[:3]) for macos in KERNELS),  # ONNX Runtime's last wheels for these
)


def applying(lines: Iterable[str], markers: dict[str, str]) -> list[Requirement]:
    """Without their markers, since uv would not know the kernel's version."""
    given = [Requirement(line) for line in lines if line and not line.startswith("#")]
    chosen = [each for each in given if not each.marker or each.marker.evaluate(markers)]
    for each in chosen:
        each.marker = None
    return chosen


def fault(platform: Platform, python: str) -> str | None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = applying(project["dependencies"], platform.markers(python))
    pins = applying((ROOT / "constraints.txt").read_text().splitlines(), platform.markers(python))
    with tempfile.TemporaryDirectory() as folder:
        for name, requirements in (("wanted.txt", wanted), ("pins.txt", pins)):
            Path(folder, name).write_text("\n".join(map(str, requirements)))
        command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "wanted.txt", "--constraint=pins.txt"]
        command += [f"--python-version={python}", f"--python-platform={platform.triple}", f"--python={sys.executable}"]
        command += ["--only-binary=:all:", *(f"--no-binary={name}" for name in PURE_SOURCES), "--output-file=found.txt"]
        environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": f"{platform.macos or 0}.0"}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            return " ".join(done.stderr.split())
        found = applying(map(str.strip, Path(folder, "found.txt").read_text().splitlines()), {})
    loose = {canonicalize_name(each.name) for each in found} - {canonicalize_name(each.name) for each in pins}
    return f"not in constraints.txt: {', '.join(sorted(loose))}" if loose else None


def main() -> int:
    failed = False
    for platform in PLATFORMS:
        for python in platform.pythons:
            found = fault(platform, python)
            failed |= bool(found)
            print(f"{platform}, Python {python}: {found or 'resolves'}", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
