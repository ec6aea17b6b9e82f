"""Fetching the fonts and word lists that `sources.toml` names, with apt-get and npm. Nothing is installed."""

import re
import subprocess
import tarfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from pipeline.scripts.alphabet import UNREAD_SCRIPTS

SOURCES = tomllib.loads(Path(__file__).with_name("sources.toml").read_text("utf-8"))
PACKS: dict[str, dict[str, int]] = SOURCES["packs"] | {script: {pack: 1} for script, pack in UNREAD_SCRIPTS.items()}
# Fontsource cuts a font into a file for each script.
NPM_FONT = re.compile(r"\.ttf$|-(arabic|hebrew|devanagari|bengali|tamil|thai|korean)-\d+-normal\.woff$")


def font_files(folder: Path) -> Iterator[Path]:
    for package, wanted in SOURCES["debian"].items():
        files = sorted(_debian_package(folder, package).rglob("*.[ot]t[fc]"))
        yield from (file for file in files if re.search(wanted, file.name) and not file.is_symlink())
    for scope, packages in SOURCES["npm"].items():
        for package in packages:
            files = sorted(_npm_package(folder, f"{scope}/{package}").rglob("*"))
            yield from (file for file in files if NPM_FONT.search(file.name))


def language_pack(folder: Path, name: str) -> bytes:
    unpacked = _debian_package(folder, f"tesseract-ocr-{name.replace('_', '-')}")
    return next(unpacked.rglob(f"{name}.traineddata")).read_bytes()


def _debian_package(folder: Path, package: str) -> Path:
    unpacked = folder / "debian" / package
    if not unpacked.exists():
        archive = _download(unpacked, ["apt-get", "download", "-qq", package])
        subprocess.run(["dpkg", "--extract", archive, archive.parent], check=True)
        _keep(archive, unpacked)
    return unpacked


def _npm_package(folder: Path, package: str) -> Path:
    unpacked = folder / "npm" / package
    if not unpacked.exists():
        archive = _download(unpacked, ["npm", "pack", "--silent", package])
        with tarfile.open(archive) as files:
            files.extractall(archive.parent, filter="data")
        _keep(archive, unpacked)
    return unpacked


def _download(unpacked: Path, command: list[str]) -> Path:
    partial = unpacked.with_name(f"{unpacked.name}.partial")
    partial.mkdir(parents=True, exist_ok=True)
    subprocess.run(command, cwd=partial, check=True, stdout=subprocess.DEVNULL)
    return next(file for file in partial.iterdir() if file.suffix in (".deb", ".tgz"))


def _keep(archive: Path, unpacked: Path) -> None:
    archive.unlink()
    archive.parent.rename(unpacked)
