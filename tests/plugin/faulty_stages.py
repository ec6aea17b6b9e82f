"""A localiser, plugged in as anyone's would be, that misbehaves on images of certain widths."""

import os
import signal
import time
from pathlib import Path

from pipeline.localise.gradient import localise

CRASHES, HANGS, WAITS = 301, 302, 303


def localiser():
    return misbehave


def misbehave(picture):
    width = picture.shape[1]
    if width == CRASHES:
        os.kill(os.getpid(), signal.SIGKILL)
    if width == HANGS:
        time.sleep(600)
    if width == WAITS:  # says who reads it, then waits for the test's leave
        gate = Path(os.environ["FAULTY_GATE"])
        (gate / f"{os.getpid()}.pid").touch()
        while not (gate / "open").exists():
            time.sleep(0.02)
    return localise(picture)
