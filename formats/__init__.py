"""Read and write days, sequences and results."""

from pathlib import Path

from ..problem.instance import Car, Instance, Rule
from .output import StrPath, check_output, write_atomic

__all__ = ["check_output", "read_instance", "write_atomic"]


def read_instance(
    path: StrPath, *, rules: StrPath | None = None, encoding: str | None = None
) -> Instance:
    """Read a Renault folder or a CSPLib file."""
    return _renault(Path(path)) if Path(path).is_dir() else _csplib(Path(path))


def _renault(folder: Path) -> Instance:
    def rows(name: str) -> list[list[str]]:
        lines = (folder / f"{name}.txt").read_text().splitlines()
        return [line.strip().rstrip(";").split(";") for line in lines if line.strip()]

    rules = [
        Rule(name, int(ratio.split("/")[0]), int(ratio.split("/")[1]), ("lprc", "hprc")[int(prio)])
        for ratio, prio, name in rows("ratios")[1:]
    ]
    header, *body = rows("vehicles")
    body.sort(key=lambda row: ([*map(int, row[0].split())], int(row[1])))
    cars = [
        Car(row[2], row[3], [n for n, f in zip(header[4:], row[4:], strict=True) if f == "1"])
        for row in body
    ]
    past = sum(row[0] != body[-1][0] for row in body)
    levels = {"h": "hprc", "l": "lprc", "p": "paint"}
    ranks = [levels[row[1][0]] for row in sorted(rows("optimization_objectives")[1:])]
    limit = int(rows("paint_batch_limit")[1][0])
    return Instance(cars[past:], rules, cars[:past], limit, [*ranks, "energy"], name=folder.name)


def _csplib(file: Path) -> Instance:
    _, caps, sizes, *classes = (
        [*map(int, s.split())] for s in file.read_text().strip().split("\n")
    )
    rules = [Rule(f"option{k}", *r) for k, r in enumerate(zip(caps, sizes, strict=True), 1)]
    kinds = [row[2:] for row in classes for _ in range(row[1])]
    cars = [
        Car(str(k), "", [rule.name for rule, flag in zip(rules, flags, strict=True) if flag])
        for k, flags in enumerate(kinds, 1)
    ]
    return Instance(cars, rules, objectives=("hprc", "energy"), windows="inner", name=file.stem)
