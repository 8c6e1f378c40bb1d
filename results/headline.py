"""What to show of a cube when nobody has asked anything yet."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .comparing import compare
from .crossing import crossover
from .cube import Cube, CubePath
from .layout import ARCHITECTURE, SAMPLE, Axis, Layout
from .querying import query
from .spelling import show, standard_name
from .units import show_quantity

MOST_LINES = 6
MOST_CELLS = 10**7  # in a larger cube, the findings are about one point only


@dataclass(frozen=True)
class Headline:
    """A measure along an axis, with enough other axes held in `where` to leave a few lines.

    `over` is the axis of the rivals, or None if there is nothing to compare.
    """

    measure: str
    along: str | None
    over: str | None
    baseline: str | None
    where: dict[str, Any]

    @classmethod
    def of(cls, layout: Layout) -> "Headline":
        wished = layout.study["headline"]
        offers = {
            name: sum(
                any(name in variant["outputs"] for variant in entry["solvers"].values())
                for entry in layout.study["architectures"].values()
            )
            for name in layout.variables
        }
        measure = wished.get("measure")
        if measure not in offers:
            measure = max(offers, key=lambda n: (bool(layout.variables[n].better), offers[n]))
        sizes = dict(zip(layout.dims, layout.shape, strict=True))
        over = ARCHITECTURE if offers[measure] > 1 else None
        over = over or (
            "solver" if sizes.get("solver", 0) > 1 and sizes[ARCHITECTURE] == 1 else None
        )
        over = over if layout.variables[measure].better else None
        numeric = [a.name for a in layout.axes if a.numeric and len(a) > 1 and a.name != SAMPLE]
        along = standard_name(wished.get("along", "N"))
        along = along if along in numeric else max(numeric, key=sizes.__getitem__, default=None)

        where, lines = {}, 1
        for axis in layout.axes[1:]:
            if axis.name not in (along, over) and (lines := lines * len(axis)) > MOST_LINES:
                where[axis.name] = _reference(layout, axis)
        baseline = wished.get("baseline")
        known = over == ARCHITECTURE and baseline in layout.study["architectures"]
        return cls(measure, along, over, baseline if known else None, where)


def findings(cube: CubePath) -> list[str]:
    """A few lines on what a finished cube shows."""
    cube = Cube.open(cube)
    headline = Headline.of(cube.layout)
    if large := cube.layout.cells > MOST_CELLS:
        point = {a.name: _reference(cube.layout, a) for a in cube.layout.axes[1:]}
        headline = dataclasses.replace(headline, along=None, where=point)
    at = f" at {_labels(cube.layout, headline.where)}" if headline.where else ""
    if headline.over != ARCHITECTURE or large:
        return [f"{headline.measure}{at}:", *_values(cube, headline)]
    if not headline.along:
        return [*_shares(cube, headline), f"{headline.measure}{at}:", *_values(cube, headline)]
    return [*_shares(cube, headline), f"Along {headline.along}{at}:", *_crossovers(cube, headline)]


def _reference(layout: Layout, axis: Axis) -> Any:
    return axis.values[layout.study["reference"][axis.name]].item()


def _shares(cube: Cube, headline: Headline) -> Iterator[str]:
    tally = compare(cube, headline.measure).tally()
    cases = math.prod(cube.layout.shape[1:])
    shares = ", ".join(f"{name} in {count:,}" for name, count in tally.items())
    yield f"Best on {headline.measure}, of {cases:,} {'case' if cases == 1 else 'cases'}: {shares}."


def _crossovers(cube: Cube, headline: Headline) -> Iterator[str]:
    answer = crossover(cube, headline.measure, headline.where, along=str(headline.along))
    for record in itertools.islice(answer, 2 * MOST_LINES):
        if record["crossover"] is not None:
            place = f"{headline.along} = {show(record['crossover'], 5)}"
            before, after = (
                "a tie" if record[side] == "tie" else record[side] for side in ("before", "after")
            )
            text = f"{before} gives way to {after} at {place}"
        elif record["before"] is None:
            text = "undecided"
        else:
            text = f"{record['before']} throughout"
        yield _line(cube.layout, record, text)


def _values(cube: Cube, headline: Headline) -> Iterator[str]:
    layout, where = cube.layout, dict(headline.where)
    if headline.along and len(values := layout.coordinates[headline.along][1].values) > 3:
        where[headline.along] = values[[0, -1]].tolist()
    unit = layout.variables[headline.measure].unit
    for record in itertools.islice(query(cube, headline.measure, where), 4 * MOST_LINES):
        value, error = record[headline.measure], record.get(f"{headline.measure}_stderr")
        text = "-" if value is None else show(value, 5) + (f" ± {error:.2g}" if error else "")
        yield _line(layout, record, text + ("" if unit == "1" or value is None else f" {unit}"))


def _line(layout: Layout, record: dict[str, Any], text: str) -> str:
    remarks = ["within the noise"] if record.get("within_noise") else []
    remarks += [record["note"]] if record["note"] else []
    labels = _labels(layout, record)
    return f"  {labels}{': ' if labels else ''}{text}" + (
        f" ({'; '.join(remarks)})" if remarks else ""
    )


def _labels(layout: Layout, record: dict[str, Any]) -> str:
    return ", ".join(
        str(record[name])
        if name == ARCHITECTURE
        else f"{name}={show_quantity(record[name], a.unit)}"
        for name, (_, a) in layout.coordinates.items()
        if name in record and len(a) > 1
    )
