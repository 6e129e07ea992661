"""The one-time compilation, in a child process: unlike the compiler, a child can be stopped."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from ..problem.errors import CarseqError
from .cache import CACHE_VARIABLE, cache_folder, cache_root

ANNOUNCEMENT = "Compiling the search for this machine, once: about 25 s, outside the time limit."


def prepare(
    announce: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
    load: bool = False,
) -> None:
    """Compile the kernels unless they are cached, and if asked, load them into this process.

    Returns at once when `stop` is set.
    """
    stop = stop or threading.Event()
    if not (cache_folder() / "done").exists() and not stop.is_set():
        if announce:
            announce(ANNOUNCEMENT)
        _compile(stop)
    if load and not stop.is_set():
        loader = threading.Thread(target=_load, daemon=True)
        loader.start()
        while loader.is_alive() and not stop.is_set():
            loader.join(0.05)


def _load() -> None:
    from numba import int64

    from .kernels.loops import run

    run.compile((int64, int64, int64))  # type: ignore[attr-defined]


def _compile(stop: threading.Event) -> None:
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ
        | {CACHE_VARIABLE: str(cache_root()), "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,  # so that Ctrl-C reaches only us
    )
    with child:
        try:
            while not stop.is_set():
                with suppress(subprocess.TimeoutExpired):
                    errors = child.communicate(timeout=0.1)[1].decode(errors="replace")
                    if child.returncode:
                        raise CarseqError(f"the search did not compile:\n{errors[-2000:]}")
                    (cache_folder() / "done").touch()
                    return
        finally:
            child.kill()


if __name__ == "__main__":
    _load()
