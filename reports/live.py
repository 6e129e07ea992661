"""While a command runs: the progress line, and Ctrl-C."""

import _thread
import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from rich.text import Text

from ..problem.result import Progress
from .terminal import console
from .text import plain


@contextlib.contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn SIGINT and SIGTERM into a stop event, so that work ends in good order."""
    stop = threading.Event()

    def on_signal(*_: object) -> None:
        # The interrupted code may hold the event's lock, so another thread sets it.
        _thread.start_new_thread(stop.set, ())

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, on_signal))
        yield stop


class ProgressLine:
    """One line with the time, the phase and each level's value and bound."""

    def __init__(self, objectives: Sequence[str]) -> None:
        self._objectives = objectives
        self._started = time.monotonic()
        self._latest = Progress(0, "starting", None, {})

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def __rich__(self) -> Text:
        point = self._latest
        line = Text(no_wrap=True, overflow="crop")
        line.append(f"{time.monotonic() - self._started:.1f} s", "dim")
        line.append(f" {plain(point.phase)}", "cyan")
        for level in self._objectives if point.score else ():
            value, bound = (point.score or {})[level], point.bounds.get(level, 0)
            line.append(f"  {level} ")
            line.append(str(value), "bold green" if value == bound else "bold")
            if 0 < bound < value:
                line.append(f">={bound}", "dim")
        return line


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def progress_line(objectives: Sequence[str]) -> Iterator[Callable[[Progress], None] | None]:
    """Yield the callback for a solve; None unless standard error is a terminal."""
    if not _on_terminal():
        yield None
        return
    from rich.live import Live

    line = ProgressLine(objectives)
    with Live(line, console=console(sys.stderr), transient=True, redirect_stdout=False):
        yield line.update


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield a callback that takes the runs done and their total."""
    if not _on_terminal():
        yield lambda done, total: None
        return
    from rich import progress

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "runs"
    clocks = progress.TimeElapsedColumn(), progress.TimeRemainingColumn()
    screen = console(sys.stderr)
    with progress.Progress(
        *columns, *clocks, console=screen, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
