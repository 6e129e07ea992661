import ast
import subprocess
import sys
import tomllib

import carseq
import pytest
from days import ROOT

MAY_IMPORT = {
    "problem": set(),
    "formats": {"problem"},
    "instances": {"problem", "formats"},
    "verifier": {"problem"},
    "heuristics": {"problem"},
    "models": {"problem"},
    "hybrid": {"problem", "formats", "instances", "verifier", "heuristics", "models"},
}
PARTS = [*MAY_IMPORT, "reports"]


def imports(part):
    """The dotted paths, within carseq, of all that a part imports."""
    for file in (ROOT / part).rglob("*.py"):
        package = file.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*package[: len(package) + 1 - node.level], *(node.module or "").split()]
                yield from (".".join([*base, name.name]) for name in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_one_way(part):
    """Each part imports only the parts below it."""
    assert {path.split(".")[0] for path in imports(part)} - {part} <= MAY_IMPORT[part]


def test_the_verifier_shares_only_data_types():
    """The verifier uses none of the solvers' scoring code."""
    shared = {path.split(".")[1] for path in imports("verifier") if path.startswith("problem")}
    assert shared == {"instance", "result"}


def test_every_package_goes_into_the_wheel():
    """The explicit package list is complete."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {file.parent for part in PARTS for file in (ROOT / part).rglob("*.py")}
    found = {".".join(["carseq", *folder.relative_to(ROOT).parts]) for folder in folders}
    assert set(listed) == found | {"carseq"}


def test_every_public_name_loads():
    """Each name in `__all__` is a function or a class."""
    assert all(callable(getattr(carseq, name)) for name in carseq.__all__)


def test_verify_loads_no_solver(tmp_path):
    """The quick commands stay quick: `verify` imports no solver or plotting library."""
    command = [sys.executable, "-X", "importtime", "-m", "carseq", "verify", "tiny-8"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "ortools", "pulp", "highspy", "scipy", "matplotlib", "openpyxl"}
