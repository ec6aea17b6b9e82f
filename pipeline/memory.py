"""Keeping a reading process under 1 GB, whatever pictures it has seen."""

import ctypes
import threading
from typing import Protocol
from weakref import WeakSet

import psutil

CEILING = 940e6  # bytes
BYTES_A_PIXEL, LEAST_ROOM, MOST_ROOM = 400, 80e6, 260e6  # that reading one picture may take for a moment
MANY_SHAPES = 50  # with fewer, it is not the kernels that fill the process


class KernelCache(Protocol):
    shapes: set[tuple[int, int]]  # of the inputs that it has made kernels for

    def release_memory(self) -> None: ...

    def forget_kernels(self) -> None: ...


_this_thread = threading.local()


def kernel_caches() -> WeakSet[KernelCache]:
    """Those that this thread made. Another thread may be using its own."""
    return vars(_this_thread).setdefault("caches", WeakSet())


def make_room(pixels: int) -> None:
    """For reading a picture of this size."""
    largest = getattr(_this_thread, "largest", 0)  # its memory is still there to be used again, which is much quicker
    most = CEILING - min(LEAST_ROOM + BYTES_A_PIXEL * max(pixels - largest, 0), MOST_ROOM)
    _this_thread.largest = max(pixels, largest)
    if _resident() <= most:
        return
    _this_thread.largest = pixels
    most = CEILING - min(LEAST_ROOM + BYTES_A_PIXEL * pixels, MOST_ROOM)
    _trim_heap()
    if _resident() > most and sum(len(each.shapes) for each in kernel_caches()) > MANY_SHAPES:
        fullest_first = sorted(kernel_caches(), key=lambda each: -len(each.shapes))
        for free in (
            *(each.release_memory for each in fullest_first),
            *(each.forget_kernels for each in fullest_first),
        ):
            free()
            _trim_heap()
            if _resident() <= most:
                return


def _resident() -> int:
    return psutil.Process().memory_info().rss


def _trim_heap() -> None:
    """Pictures of ever different sizes leave holes in glibc's heap, which it keeps unless it is asked."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
