"""Compiled networks, kept in the user's cache folder: loading one takes a sixth of the time to compile it."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from zlib import crc32

CHECKSUM = 4  # bytes, at the file's end


def kept(name: str, source: Path, machine: str, make: Callable[[], bytes]) -> memoryview:
    """What `make` gives, or gave for this file, machine and code. A folder that cannot be written only costs time."""
    stamp = source.stat().st_size, source.stat().st_mtime_ns
    key = sha256(repr((stamp, machine, _code_digest())).encode()).hexdigest()[:16]
    file = _folder() / f"{name}-{key}"
    with suppress(OSError):
        data = memoryview(file.read_bytes())
        if data[-CHECKSUM:] == _checksum(data[:-CHECKSUM]):
            return data[:-CHECKSUM]
    made = memoryview(make())
    with suppress(OSError):
        _store(file, made, name)
    return made


@cache
def _code_digest() -> bytes:
    code = (path.read_bytes() for path in sorted(Path(__file__).parent.iterdir()) if path.suffix in (".py", ".npz"))
    return sha256(b"".join(code)).digest()


def _folder() -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("inkdex") / "networks"


def _checksum(data: memoryview) -> bytes:
    return crc32(data).to_bytes(CHECKSUM)


def _store(file: Path, data: memoryview, name: str) -> None:
    """Whole or not at all, since other readers may be starting. One older version stays, for a rolling upgrade."""
    file.parent.mkdir(parents=True, exist_ok=True)
    for old in sorted(file.parent.glob(f"{name}-*"), key=os.path.getmtime)[:-1]:
        old.unlink(missing_ok=True)
    with tempfile.NamedTemporaryFile(dir=file.parent, prefix=f"{name}-", delete=False) as new:
        new.writelines([data, _checksum(data)])
    Path(new.name).replace(file)
