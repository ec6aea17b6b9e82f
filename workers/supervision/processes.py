"""Child processes that are restarted when they die, and that never outlive their parent."""

import contextlib
import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any

from workers.config import ClusterError

log = logging.getLogger(__name__)

# The keeper leads the children's process group and waits on a pipe from the parent. However the parent ends,
# the pipe closes, and the keeper kills the group.
KEEPER = ["/bin/sh", "-c", "trap '' INT TERM HUP; read _; kill -9 0"]
MOST_DEATHS, WITHIN_SECONDS = 5, 30.0


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(repr=False)
    orders: Mapping[str, Any] | None = field(repr=False)
    process: subprocess.Popen[bytes]
    deaths: list[float] = field(default_factory=list)


def await_orders() -> dict[str, Any]:
    """In a child. It exits if its parent has gone without giving any."""
    orders, joining = json.loads(sys.stdin.read() or sys.exit())
    if joining:
        group, output = joining
        os.setpgid(0, group)
        with open(output or os.devnull, "ab") as file:  # noqa: PTH123
            for stream in (sys.stdout, sys.stderr):
                os.dup2(file.fileno(), stream.fileno())
    return orders


class ProcessGroup:
    def __init__(self, output: IO[Any] | None = None, held_files: Sequence[int] = ()) -> None:
        """`held_files` stay open, and so keep their locks, until the last moment of the group."""
        self._output = output
        self._children: dict[str, Child] = {}
        self._keeper = subprocess.Popen(
            KEEPER, stdin=subprocess.PIPE, stdout=output, stderr=output, process_group=0, pass_fds=held_files
        )

    def start(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str],
        orders: Mapping[str, Any] | None = None,
        running: subprocess.Popen[bytes] | None = None,
    ) -> None:
        """`orders` are for `await_orders`. `running` is the command, if it was started before there was a group."""
        self._children[name] = Child(name, command, environment, orders, running or self._spawn(command, environment))
        self._instruct(self._children[name], is_outside=bool(running))

    def revive(self) -> None:
        now = time.monotonic()
        for child in self._children.values():
            if (status := child.process.poll()) is not None:
                child.deaths = [*(when for when in child.deaths if now - when < WITHIN_SECONDS), now]
                if len(child.deaths) >= MOST_DEATHS:
                    raise ClusterError(f"the {child.name} process keeps exiting (status {status})")
                log.warning("the %s process exited with status %d; starting it again", child.name, status)
                child.process = self._spawn(child.command, child.environment)
                self._instruct(child)

    def end(self, names: Sequence[str], number: signal.Signals, seconds: float) -> None:
        """Send the named children a signal, and give them this long in all to exit."""
        deadline = time.monotonic() + seconds
        ending = [self._children[name].process for name in names]
        for process in ending:
            process.send_signal(number)
        for process in ending:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))

    def close(self) -> None:
        """Kill whatever is left."""
        with contextlib.suppress(ProcessLookupError, PermissionError):  # macOS says the latter of a group of zombies
            os.killpg(self._keeper.pid, signal.SIGKILL)
        self._keeper.communicate()
        for child in self._children.values():
            child.process.kill()  # it may not have joined yet
            child.process.wait()

    def _instruct(self, child: Child, is_outside: bool = False) -> None:
        """On standard input, since arguments would show passwords to `ps`."""
        joining = [self._keeper.pid, self._output and self._output.name] if is_outside else None
        assert child.process.stdin
        with contextlib.suppress(BrokenPipeError), child.process.stdin as pipe:  # `revive` will see that it has died
            pipe.write(json.dumps([child.orders, joining]).encode() if child.orders else b"")

    def _spawn(self, command: Sequence[str], environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=self._output or subprocess.DEVNULL,  # Celery chats there, in no log format
            stderr=self._output,
            process_group=self._keeper.pid,
        )
