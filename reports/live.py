"""While a command runs: the progress line, and Ctrl-C."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence

from ..problem.result import Progress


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


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def progress_line(objectives: Sequence[str]) -> Iterator[Callable[[Progress], None] | None]:
    """Yield the callback for a solve; None unless standard error is a terminal."""
    if not _on_terminal():
        yield None
        return
    from rich.live import Live

    from .screen import ProgressLine, console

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

    from .screen import console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "runs"
    clocks = progress.TimeElapsedColumn(), progress.TimeRemainingColumn()
    screen = console(sys.stderr)
    with progress.Progress(
        *columns, *clocks, console=screen, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
