"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_FIRST_LINE = 5.0  # seconds
_LONGEST_SILENCE = 300.0
_REDRAW = 0.2
_SILENT_SET_UP = 1.0


def duration(seconds: float) -> str:
    """A time as H:MM:SS, or in days once it is longer than four."""
    if seconds > 4 * 86400:
        return f"{seconds / 86400:.3g} days"
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _write(line: str) -> None:
    # A closed pipe or a full log disk is no reason to lose a run.
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def _set_up_text(done: int, total: int) -> str:
    return "Setting up" + (f": {done:,} of {total:,} tables" if total else "")


def _log_pause(elapsed: float) -> float:
    return min(max(_FIRST_LINE, elapsed / 2), _LONGEST_SILENCE)


@dataclass(frozen=True)
class Status:
    """How far a run is. `goal` is the expected photon count, or None while that is unknown."""

    photons: int
    goal: int | None
    rate: float
    elapsed: float
    time_left: float = math.inf
    note: str = ""

    @property
    def eta(self) -> float:
        if self.goal is None or self.rate <= 0:
            return self.time_left
        return min(max(self.goal - self.photons, 0) / self.rate, self.time_left)

    def __str__(self) -> str:
        count = f"{self.photons:,}" + ("" if self.goal is None else f" of {self.goal:,}")
        rate = f"{self.rate:,.0f}" if self.rate >= 100 else f"{self.rate:.3g}"
        eta = f"ETA {duration(self.eta)}" if math.isfinite(self.eta) else "ETA unknown"
        return ", ".join(filter(None, (f"{count} photons", f"{rate}/s", eta, self.note)))


class Progress:
    """Shows nothing. Subclasses ask for their next update through `due`."""

    due = math.inf
    tables = (0, 0)
    """The tables that the latest set-up has computed, and those that it has to."""

    def update(self, status: Status) -> None:
        """Show `status`, and set `due` to the elapsed time at which to be called again."""

    @contextmanager
    def setting_up(self) -> Iterator[Callable[[int, int], None]]:
        """Show that a long set-up is alive. What it gives takes the tables done, and in all."""
        began, over, self.tables = time.monotonic(), threading.Event(), (0, 0)

        def count(done: int, total: int) -> None:
            self.tables = done, total

        def show() -> None:
            pause: float | None = _SILENT_SET_UP
            while not over.wait(pause):
                pause = self._show_set_up(*self.tables, time.monotonic() - began)

        # A thread of its own, because set-up can go a long while without reporting.
        thread = threading.Thread(target=show, daemon=True)
        thread.start()
        try:
            yield count
        finally:
            over.set()
            thread.join()
            self.close()

    def _show_set_up(self, done: int, total: int, elapsed: float) -> float | None:
        """Gives the seconds until it is to be called again, or None for never."""
        return None

    def say(self, message: str) -> None:
        """Show one line about the run."""

    def warn(self, message: str) -> None:
        """Show one line that even a quiet run must not hide."""
        _write(f"gmcrt: warning: {message}")

    def close(self) -> None:
        """Leave the stream ready for other output, and `due` for the clock of another run."""
        self.due = type(self).due


class Log(Progress):
    """Lines that thin out as the run goes on."""

    due = _FIRST_LINE

    def update(self, status: Status) -> None:
        self.say(f"[{duration(status.elapsed)}] {status}")
        self.due = status.elapsed + _log_pause(status.elapsed)

    def _show_set_up(self, done: int, total: int, elapsed: float) -> float:
        self.say(f"[{duration(elapsed)}] {_set_up_text(done, total)}")
        return _log_pause(elapsed)

    def say(self, message: str) -> None:
        _write(message)


class Bar(Progress):
    """A bar with the rate and the time to go."""

    due = _REDRAW

    def __init__(self) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.BarColumn(bar_width=20),
            progress.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=None)

    def update(self, status: Status) -> None:
        self._draw(status.photons, status.goal, str(status))
        self.due = status.elapsed + _REDRAW

    def _show_set_up(self, done: int, total: int, elapsed: float) -> float:
        self._draw(done, total or None, f"{_set_up_text(done, total)}, {duration(elapsed)}")
        return _REDRAW

    def _draw(self, done: int, total: int | None, text: str) -> None:
        self._bar.start()
        # Unlike `update`, this can take the total back to unknown.
        self._bar.tasks[0].total = total
        self._bar.update(self._task, completed=done, description=text, refresh=True)

    def say(self, message: str) -> None:
        self.close()
        _write(message)

    def warn(self, message: str) -> None:
        self.close()
        super().warn(message)

    def close(self) -> None:
        super().close()
        if self._bar.live.is_started:
            self._bar.stop()


def display(wanted: bool | None) -> Progress:
    """The display that suits standard error. By default only a terminal gets one."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if wanted is False or (wanted is None and not on_terminal):
        return Progress()
    return Bar() if on_terminal else Log()
