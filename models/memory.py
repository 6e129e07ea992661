"""Keep a long solve within memory: learnt clauses and open nodes grow past any estimate."""

import mmap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

MOST_BYTES = 1_300_000_000  # of this process; with its parent, the product stays under 2 GB
POLL_SECONDS = 0.1


def memory_is_full() -> bool:
    """Whether this process holds too much. Only Linux says; elsewhere the estimates must do."""
    try:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:
        return False
    return pages * mmap.PAGESIZE > MOST_BYTES


@contextmanager
def whenever(condition: Callable[[], bool], action: Callable[[], None]) -> Iterator[None]:
    """While the block runs, call `action` from another thread each time `condition` holds."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            if condition():
                action()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
