"""Keeping a reading process under 1 GB, whatever pictures it has seen."""

import ctypes
import resource
import sys
import threading
from typing import Protocol
from weakref import WeakSet

CEILING = 915e6  # bytes
NOT_OURS = 1500e6  # a process this large is full of something else, which no saving here would change
MANY_SHAPES = 50  # with fewer, it is not the kernels that fill the process


class KernelCache(Protocol):
    shapes: set[tuple[int, int]]  # of the inputs that it has made kernels for

    def release_memory(self) -> None: ...

    def forget_kernels(self) -> None: ...


_this_thread = threading.local()


def kernel_caches() -> WeakSet[KernelCache]:
    """Those that this thread made. Another thread may be using its own."""
    return vars(_this_thread).setdefault("caches", WeakSet())


def make_room(wanted: float) -> None:
    """For this many more bytes. What is quickest to get back goes first."""
    most = CEILING - wanted
    if _peak() < most or not most < _resident() < NOT_OURS:
        return
    caches = sorted(kernel_caches(), key=lambda each: -len(each.shapes))
    steps = [lambda: None, *(each.release_memory for each in caches)]
    if sum(len(each.shapes) for each in caches) > MANY_SHAPES:
        steps += [each.forget_kernels for each in caches]
    for free in steps:
        free()
        _trim_heap()
        if _resident() <= most:
            return


def _peak() -> int:
    """The most that was ever resident, which is much quicker to ask for."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _resident() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def _trim_heap() -> None:
    """Pictures of ever different sizes leave holes in glibc's heap, which it keeps unless it is asked."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
