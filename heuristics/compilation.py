"""The one-time compilation, in a child process: compiled code cannot be interrupted, a child can."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from ..problem.errors import CarseqError
from .cache import CACHE_VARIABLE, cache_folder, cache_root

ANNOUNCEMENT = "Compiling the search for this machine, once: about 20 s, outside the time limit."


def prepare(
    announce: Callable[[str], None] | None = None, stop: threading.Event | None = None
) -> None:
    """Compile the kernels unless they are cached. Returns at once when `stop` is set."""
    done = cache_folder() / "done"
    if done.exists() or (stop and stop.is_set()):
        return
    if announce:
        announce(ANNOUNCEMENT)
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
            while not (stop and stop.is_set()):
                with suppress(subprocess.TimeoutExpired):
                    errors = child.communicate(timeout=0.1)[1]
                    if child.returncode:
                        raise CarseqError(
                            f"the search did not compile:\n{errors.decode(errors='replace')[-2000:]}"
                        )
                    done.touch()
                    return
        finally:
            child.kill()


if __name__ == "__main__":
    from .kernels.loops import run

    run.compile("int64, int64, int64")  # type: ignore[attr-defined]
