"""Find the days of a campaign, and read its reference values."""

import csv
import io
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ... import instances
from ...problem.errors import InputError
from ...problem.instance import Instance
from .. import terminal
from ..paths import COMPANION

_DAY_FILES = (".csv", ".json", ".txt", ".xlsx", ".zip", ".dat")
_NAME_COLUMNS = ("instance", "name", "day")


def find_days(
    paths: Iterable[str],
    read: Callable[[Path], Instance],
    skip: Iterable[str],
    stop: threading.Event,
) -> dict[str, Instance]:
    """Read each day or sample named, and all days below each folder, but nothing in `skip`.

    A path that was named must be a day. A file that was merely found only gets a warning.
    """
    found: dict[Path, Instance] = {}
    seen = {os.path.realpath(path) for path in skip}
    for given in map(Path, paths):
        for path in _candidates(given, seen):
            if found and stop.is_set():
                break
            try:
                found[path] = read(path)
            except InputError as error:
                if path == given:
                    raise
                terminal.warn([f"skipped {error}"])
    if not found:
        samples = ", ".join(instances.sample_names())
        raise InputError(f"no days were found; give days, folders of days, or samples ({samples})")
    uses = Counter(day.name for day in found.values())
    return {(d.name if d.name and uses[d.name] == 1 else str(path)): d for path, d in found.items()}


def _candidates(path: Path, seen: set[str]) -> Iterator[Path]:
    if (real := os.path.realpath(path)) in seen:
        return
    seen.add(real)
    inside = sorted(path.iterdir()) if path.is_dir() else None
    if inside is None or any(file.name.lower() == "vehicles.txt" for file in inside):
        yield path
        return
    for entry in inside:
        could_be_day = entry.suffix.lower() in _DAY_FILES and not COMPANION.search(entry.name)
        if (entry.is_dir() or could_be_day) and not entry.name.startswith("."):
            yield from _candidates(entry, seen)


def read_reference(path: str, column: str) -> dict[str, tuple[int, ...]]:
    """Read, for each day, its values in rank order: whole numbers with spaces between."""
    try:
        text = Path(path).read_text("utf-8-sig", errors="replace")
        rows = csv.reader(
            io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count)
        )
        header, *body = [[cell.strip() for cell in row] for row in rows] or [[]]
    except (OSError, csv.Error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}", path) from error
    header = [name.lower() for name in header]
    if column.lower() not in header:
        raise InputError(f"no column {column!r}; --reference-column picks one of {header}", path, 1)
    name_at = next((header.index(name) for name in _NAME_COLUMNS if name in header), 0)
    reference = {}
    for line, row in enumerate(body, 2):
        cells = row + [""] * len(header)
        values = cells[header.index(column.lower())].split()
        if not all(value.isdecimal() and len(value) < 20 for value in values):
            raise InputError(f"{column} must hold whole numbers with spaces between", path, line)
        if values:
            reference[cells[name_at]] = tuple(map(int, values))
    return reference
