"""Saying on standard error what a slow conversion is doing."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_PAUSE = 2.0  # s before the first line, and at least between two
_LONGEST_SILENCE = 30.0  # s

# The latest stage, in a list that the thread which shows it shares.
_current: ContextVar[list[str] | None] = ContextVar("stage", default=None)


def stage(text: str) -> None:
    """Name the work that now begins."""
    if (current := _current.get()) is not None:
        current[0] = text


@contextmanager
def showing_stages(wanted: bool | None) -> Iterator[None]:
    """Print the stages of the work within, if it takes long. None is for a terminal only."""
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    if not wanted or _current.get() is not None:
        yield
        return
    current, over, began = [""], threading.Event(), time.monotonic()

    def show() -> None:
        last, when = "", 0.0
        while not over.wait(_PAUSE):
            text, elapsed = current[0], time.monotonic() - began
            if text != last or elapsed - when > _LONGEST_SILENCE:
                last, when = text, elapsed
                with suppress(OSError):
                    print(f"[{elapsed:.0f} s] {text}", file=sys.stderr, flush=True)

    # A thread of its own, because one call into yt can take minutes.
    thread = threading.Thread(target=show, daemon=True)
    token = _current.set(current)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        _current.reset(token)
