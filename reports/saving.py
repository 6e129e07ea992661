"""Output files: checked before the work starts, and written so that no result is lost."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import formats
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.result import Result
from . import terminal
from .comparison import Comparison, comparison_records, comparison_table
from .page import PAGE_TYPES, write_page
from .plots import plot_tradeoff
from .text import counted
from .tradeoffs import Tradeoff

COMPARISON_TYPES = (".csv", ".json", ".md")
_POINT = re.compile(r"(tradeoff|(paint|hprc|lprc|capacity)-\d+)\.\w+")
_RENAULT_FILES = ("vehicles", "ratios", "paint_batch_limit", "optimization_objectives")


def protect(outputs: Iterable[str | Path | None], inputs: Iterable[str | None]) -> None:
    """Raise an InputError if an output is one of the files that the inputs stand for."""
    sources = [file for given in inputs if given for file in _files_of(Path(given))]
    for output in outputs:
        if output and os.path.isfile(output) and any(s.samefile(output) for s in sources):
            raise InputError("this is an input, and would be overwritten", output)


def _files_of(given: Path) -> list[Path]:
    """Return the file itself, and the others that make up a day with it."""
    if not os.path.exists(given):
        return []
    if not given.is_dir() and given.stem.lower() not in _RENAULT_FILES:
        return [given]
    folder = given if given.is_dir() else given.parent
    parts = (*_RENAULT_FILES, "rules", "settings")
    files = [file for file in folder.iterdir() if file.stem.lower() in parts and file.exists()]
    return [given, *files]


def check_paths(paths: Iterable[str | None], extensions: Collection[str]) -> None:
    for path in paths:
        if path is not None:
            formats.check_output(path, extensions)


def check_drawing(path: str | None, extensions: Collection[str] = PAGE_TYPES) -> None:
    """Check a report's or a plot's path, and load matplotlib now: after Ctrl-C is too late."""
    if path is not None:
        formats.check_output(path, extensions)
        from .plots import day, progress  # noqa: F401


def check_points(
    folder: str | None, extension: str, day: Instance, inputs: Iterable[str | None]
) -> None:
    """Make the folder for a trade-off's files, and check that they can be written."""
    if folder is not None:
        make_folder(folder)
        formats.check_result_output(Path(folder, f"point.{extension}"), day)
        protect(
            [Path(folder, name) for name in os.listdir(folder) if _POINT.fullmatch(name)], inputs
        )


def occupied(path: str) -> bool:
    """Whether writing a day to `path` would replace something."""
    return os.path.isfile(path) or (os.path.isdir(path) and bool(os.listdir(path)))


def make_folder(folder: str | Path) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from error
    formats.check_output(Path(folder, "trial"))


def write_records(path: str | Path, records: Sequence[Mapping[str, Any]]) -> None:
    """Write records with the same keys as a CSV table."""
    rows = [["" if cell is None else cell for cell in record.values()] for record in records]
    formats.write_atomic(path, formats.csv_text([list(records[0]), *rows] if records else []))


def write_json(path: str | Path, data: Mapping[str, Any]) -> None:
    formats.write_atomic(path, json.dumps(data) + "\n")


def to_json(subject: Result | Comparison | Tradeoff) -> dict[str, Any]:
    """Return what `--json` prints, plus the day, so that the file stands alone."""
    if isinstance(subject, Result):
        return formats.result_to_json(subject)
    return {**subject.to_dict(), "instance": formats.instance_to_json(subject.instance)}


def read_saved(path: str | os.PathLike[str]) -> Result | Comparison:
    """Read the JSON file of a result or of a comparison."""
    data = None
    # Whatever is wrong with a file that is no comparison, the reader of results says it.
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if os.path.isfile(path):
            data = json.loads(Path(path).read_bytes())
    if not isinstance(data, dict) or "results" not in data:
        return formats.read_result(path)
    if "axis" in data or "instance" not in data:
        raise InputError("give a JSON file from the --output of solve or compare", path)
    try:
        entries = [{**entry, "instance": data["instance"]} for entry in data["results"]]
        results = [formats.result_from_json(entry) for entry in entries]
        alone = {entry["method"]: list(entry["proven_alone"]) for entry in entries}
        cold = [entry["method"] for entry in entries if entry["cold"]]
        return Comparison(results[0].instance, results, alone, cold, bool(data["interrupted"]))
    except InputError as error:
        raise InputError(error.cause, path) from error
    except (LookupError, TypeError) as error:
        raise InputError(f"not a whole comparison: {error}", path) from error


class Delivery:
    """Writes and prints one outcome. A step that fails does not stop the steps after it.

    At the end of the `with` block, any failure is raised, with the place of a spare copy.
    """

    def __init__(self, subject: Result | Comparison | Tradeoff) -> None:
        self.subject = subject
        self._failures: list[str] = []
        self._written: list[str] = []
        self._json: str | None = None

    def __enter__(self) -> "Delivery":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._written:
            terminal.say(f"Wrote {', '.join(self._written)}")
        if isinstance(error, InputError):
            self._failures.append(str(error))
        elif error is not None:
            return
        if self._failures:
            raise InputError(f"{'; '.join(self._failures)}. {self._spare_copy()}")

    @contextlib.contextmanager
    def _writing(self, path: str | Path | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._failures.append(str(error))
        else:
            self._written += [] if path is None else [str(path)]

    def _spare_copy(self) -> str:
        try:
            if self._json is None:
                handle, path = tempfile.mkstemp(".json", "carseq-")
                os.close(handle)
                write_json(path, to_json(self.subject))
                self._json = path
        except (OSError, InputError):
            terminal.say(json.dumps(self.subject.to_dict()))
            return "No file could be written, so the result is printed above"
        return f"The result is saved in {self._json}"

    def save(self, paths: Iterable[str]) -> None:
        """Write a result or a comparison, in the format that each extension names."""
        subject = self.subject
        for path in paths:
            suffix = Path(path).suffix.lower()
            if isinstance(subject, Result) and not subject.sequence and suffix != ".json":
                terminal.say(f"There is no sequence, so {path} was not written")
                continue
            with self._writing(path):
                if isinstance(subject, Result):
                    formats.write_result(subject, path)
                elif isinstance(subject, Comparison) and suffix == ".csv":
                    write_records(path, comparison_records(subject))
                elif isinstance(subject, Comparison) and suffix == ".md":
                    formats.write_atomic(path, comparison_table(subject).markdown())
                else:
                    write_json(path, to_json(subject))
                if suffix == ".json":
                    self._json = path

    def save_points(self, folder: str | None, extension: str) -> None:
        """Write each sequence of a trade-off, and its table as CSV and JSON."""
        curve = self.subject
        if folder is None or not isinstance(curve, Tradeoff):
            return
        self.save([os.path.join(folder, "tradeoff.json")])
        with self._writing(table := Path(folder, "tradeoff.csv")):
            write_records(table, curve.records())
        for result in curve.results:
            if result.sequence:
                with self._writing(path := Path(folder, f"{curve.file_stem(result)}.{extension}")):
                    formats.write_result(result, path)

    def draw(self, path: str | None, overdue: Callable[[], bool]) -> None:
        """Write the HTML report, or a trade-off's plot, as far as an interruption allows."""
        if path is None:
            return
        if isinstance(self.subject, Tradeoff):
            if any(result.score for result in self.subject.results):
                with self._writing(path):
                    plot_tradeoff(self.subject, path)
            return
        with self._writing(path):
            if left_out := write_page(self.subject, path, overdue):
                terminal.say(
                    f"Interrupted: the report lacks {counted(left_out, 'chart')}. "
                    f"{self._spare_copy()}; `carseq report` draws all of them from it."
                )
