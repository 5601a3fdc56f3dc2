"""Signals become a request to stop, which the run answers by saving what it has."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from gmcrt.results import Result

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
# One Ctrl-C can arrive twice, from the terminal and from the launcher.
_INSISTENT_AFTER = 2.0


class Interrupted(KeyboardInterrupt):
    """A signal stopped a run, after its output file, if it has one, was brought up to date.

    Attributes:
        signal: "SIGINT", "SIGTERM", "SIGUSR1" or "SIGUSR2".
        result: What the run had reached, or None if it was still reading its input.
    """

    def __init__(self, signal: str, result: "Result | None") -> None:
        super().__init__(signal, result)
        self.signal, self.result = signal, result

    def __str__(self) -> str:
        if self.result is None:
            return f"stopped by {self.signal} before the run began"
        return f"stopped by {self.signal} with {self.result.photons:,} photons counted"


class Cancelled(KeyboardInterrupt):
    """Ctrl-C came while there was nothing to save."""

    signal = "SIGINT"


class StopRequest:
    """The name of the first stopping signal that arrived, if any has."""

    def __init__(self) -> None:
        self.signal: str | None = None
        self._first_at = 0.0
        self._nothing_to_save = False

    @contextmanager
    def nothing_to_save(self) -> Iterator[None]:
        """Let a signal act at once: Ctrl-C raises `Cancelled`, and the others `Interrupted`."""
        self._nothing_to_save = True
        try:
            if self.signal:
                self._give_up(self.signal)
            yield
        finally:
            self._nothing_to_save = False

    def _give_up(self, name: str) -> NoReturn:
        self._nothing_to_save = False
        raise Cancelled if name == signal.SIGINT.name else Interrupted(name, None)

    def __call__(self, number: int, _frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal, self._first_at = signal.Signals(number).name, time.monotonic()
        if self._nothing_to_save:
            self._give_up(self.signal)
        if number == signal.SIGINT and time.monotonic() - self._first_at > _INSISTENT_AFTER:
            raise KeyboardInterrupt


@contextmanager
def shielded() -> Iterator[None]:
    """Hold back SIGUSR1 while MPI starts, and then take back the signals that were caught.

    Intel MPI and MPICH 3 take SIGUSR1 for news of a dead rank, and abort when they find none.
    """
    numbers = (*_STOPPING, signal.SIGUSR2)
    ours = [number for number in numbers if isinstance(signal.getsignal(number), StopRequest)]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            for number in ours:
                signal.signal(number, signal.getsignal(number))
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def caught() -> Iterator[StopRequest]:
    """Catch the stopping signals for a while. Nested uses share one request."""
    current = signal.getsignal(signal.SIGTERM)
    if isinstance(current, StopRequest):
        yield current
        return
    request = StopRequest()
    if threading.current_thread() is not threading.main_thread():
        yield request
        return
    # A program that has its own use for SIGUSR2 keeps it.
    spare = [signal.SIGUSR2] if signal.getsignal(signal.SIGUSR2) == signal.SIG_DFL else []
    previous = {number: signal.signal(number, request) for number in (*_STOPPING, *spare)}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            # None stands for a handler installed from C, which Python cannot put back.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
