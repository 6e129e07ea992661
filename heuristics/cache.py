"""Where the compiled kernels are kept. This module does not load numba."""

import atexit
import getpass
import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

CACHE_VARIABLE = "CARSEQ_CACHE_DIR"


@cache
def cache_folder() -> Path:
    """Return a writable folder for this very build of the kernels.

    numba misses edits to a callee in another file, so the folder's name is a hash of them all.
    """
    from importlib import metadata

    import llvmlite.binding as llvm

    digest = hashlib.sha256()
    for source in sorted(Path(__file__).with_name("kernels").glob("*.py")):
        digest.update(f"{source} {source.stat().st_mtime}".encode() + source.read_bytes())
    # A home folder may be shared by unlike machines, and numba compiles for each one's processor.
    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    digest.update(f"{sys.version} {metadata.version('numba')} {processor}".encode())
    folder = cache_root() / digest.hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


@cache
def cache_root() -> Path:
    for candidate in (_chosen_root, _home_root, _temporary_root):
        with suppress(OSError, KeyError, RuntimeError):
            root = candidate()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code, so another user's folder will not do.
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=root).close()
                return root
    throwaway = tempfile.mkdtemp(prefix="carseq-")
    atexit.register(shutil.rmtree, throwaway, ignore_errors=True)
    return Path(throwaway)


def _chosen_root() -> Path:
    return Path(os.environ[CACHE_VARIABLE]).absolute()


def _home_root() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "carseq"


def _temporary_root() -> Path:
    return Path(tempfile.gettempdir()) / f"carseq-{getpass.getuser()}"
