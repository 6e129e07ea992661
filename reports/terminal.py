"""Printing: results go to standard output, all else to standard error.

Users' text is never read as markup, and a reader that has gone away is no error.
"""

import contextlib
import errno
import json
import os
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ..problem.errors import InputError
from ..problem.result import Result
from .tables import Table, result_table
from .text import plain

LONGEST_PRINTED_SEQUENCE = 40
_UNLIMITED = 10_000
_COLUMN_GAP = 3


def console(stream: TextIO) -> Console:
    width = None if stream.isatty() else _UNLIMITED
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "ascii"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # Python flushes once more at exit, and would print a traceback then.
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and error.errno != errno.EPIPE:
            raise InputError(f"cannot write: {error.strerror}", "standard output") from error


def say(message: str) -> None:
    _write(sys.stderr, plain(message) + "\n")


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"Warning: {message}")


def show_line(line: str) -> None:
    _write(sys.stdout, plain(line) + "\n")


def show_json(data: dict[str, Any]) -> None:
    _write(sys.stdout, json.dumps(data) + "\n")


def show_either(as_json: bool, data: dict[str, Any], *tables: Table) -> None:
    if as_json:
        show_json(data)
    else:
        show(*tables)


def show_result(result: Result, saved: bool) -> None:
    """Print the table and, unless it was saved, the sequence or the way to get it."""
    sequence = f"Sequence: {' '.join(result.sequence)}" if result.sequence and not saved else ""
    short = len(result.sequence) <= LONGEST_PRINTED_SEQUENCE
    if sequence and result.interrupted and not short:
        show_line(sequence)  # first, so that it does not push the table off the screen
    show(result_table(result))
    if sequence and short:
        show_line(sequence)
    elif sequence and not result.interrupted:
        show_line("To get the sequence, add --output plan.csv (or .xlsx, .json, .txt) or --json.")


def show(*tables: Table) -> None:
    if sys.stdout is not None:
        _write(sys.stdout, "\n".join(_render(table, console(sys.stdout)) for table in tables))


def _render(table: Table, screen: Console) -> str:
    # Render without the stream: rich would exit on a broken pipe.
    options = screen.options
    parts = [Text(plain(table.title), style="bold"), *_body(table, screen.width)]
    parts += [Text(plain(note)) for note in table.notes]
    lines = [line for part in parts for line in screen.render_lines(part, options, pad=False)]
    styled = screen.color_system is not None and not screen.no_color
    text = "".join(
        "".join(s.style.render(s.text) if styled and s.style else s.text for s in line).rstrip()
        + "\n"
        for line in lines
    )
    return text.rstrip("\n") + "\n"


def _body(table: Table, width: int) -> list[Any]:
    if not table.rows:
        return []
    header, *rows = [[plain(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
    last = len(header) - 1
    if last in table.text_columns:  # prose can wrap, numbers must not
        widths[last] = min(widths[last], 16)
    if sum(widths) + _COLUMN_GAP * last > width:
        return [Text(), *(_record(header, row) for row in rows), Text()]

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, name in enumerate(header):
        prose = k in table.text_columns
        wraps = prose and k == last
        grid.add_column(
            name, justify="left" if prose else "right", no_wrap=not wraps, overflow="fold"
        )
    for k, row in enumerate(rows):
        grid.add_row(*map(Text, row), style="bold" if k in table.strong_rows else None)
    return [Text(), grid, Text()]


def _record(header: list[str], row: list[str]) -> Text:
    """Return a row as running text, for a terminal too narrow to hold the table."""
    cells = [f"{name} {cell}" for name, cell in zip(header[1:], row[1:], strict=True) if cell]
    return Text.assemble((f"{row[0]}: ", "bold"), "; ".join(cells))
