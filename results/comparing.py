"""`compare`: which architecture is best, and by how much."""

from collections import Counter
from typing import Any

import numpy as np

from .answer import Answer, Coded, Columns, Part
from .contest import Contest, Standing
from .cube import Cube, CubePath
from .errors import InputError
from .layout import ARCHITECTURE
from .reading import Floats, note
from .selection import Selection, Slab, Where
from .threads import in_order


def compare(
    cube: CubePath,
    measure: str,
    where: Where | None = None,
    *,
    baseline: Any = None,
    over: str = ARCHITECTURE,
    better: str | None = None,
    **axes: Any,
) -> Answer:
    """One record a cell: the `winner` (or "tie"), the `ratio` to the runner-up, and each value.

    With a `baseline`, `gain` is (Q0 - Q)/Q0 for the best of the others; where higher is better its
    sign is turned, so that a gain is always an improvement. `over` compares the values of another
    axis, such as "solver". `better` ("lower", "higher") is for a measure that does not say.
    """
    selection = Selection.of(Cube.open(cube), where, axes)
    contest = Contest.of(selection, measure, over, better)
    base = None if baseline is None else _position(contest, over, baseline)
    name, unit = contest.measure.name, contest.measure.unit
    others = [i for i in range(len(contest.names)) if i != base]

    def columns(slab: Slab, standing: Standing) -> Columns:
        found: dict[str, Any] = selection.labels(slab, without=[contest.dim])
        values = [rival.values for rival in standing.rivals]
        decided = standing.winner > 0
        found["winner"] = Coded(standing.winner, contest.outcome)
        found["ratio"] = np.where(decided, _ratio(standing), np.nan)
        if base is not None:
            gains = [_gain(values[i], values[base], contest.lower) for i in others]
            found["gain"] = np.where(decided, np.fmax.reduce(gains), np.nan)
            if len(others) > 1:
                found |= {f"gain_{contest.keys[i]}": g for i, g in zip(others, gains, strict=True)}
        found |= {f"{name}_{key}": v for key, v in zip(contest.keys, values, strict=True)}
        if contest.simulated:
            doubt = decided * (1 + standing.within_noise)
            found["within_noise"] = Coded(doubt, (None, False, True).__getitem__)
        return found | {"note": note(selection.cube.layout, standing.note_codes())}

    def part(slab: Slab) -> Part:
        standing = contest.read(slab)
        tally = Counter[str]()
        for code, label in enumerate(["undecided", "tie", *contest.keys]):
            tally[label] += int(np.count_nonzero(standing.winner == code))
        if contest.simulated:
            doubtful = standing.within_noise & (standing.winner > 0)
            tally["within the noise"] = int(np.count_nonzero(doubtful))
        shape = standing.winner.shape
        return Part(shape, lambda: columns(slab, standing), tally, standing.unsolved)

    labels = {axis.name: axis.unit for _, axis in selection.open_axes(without=[contest.dim])}
    keys = ["winner", "ratio"]
    if base is not None:
        keys += ["gain", *(f"gain_{contest.keys[i]}" for i in others if len(others) > 1)]
    units = dict.fromkeys(keys, "") | {f"{name}_{key}": unit for key in contest.keys}
    if clash := labels.keys() & units.keys():
        raise InputError(f"{clash.pop()} is both an axis and a column; select one value of it")
    last = dict.fromkeys(["within_noise", "note"] if contest.simulated else ["note"], "")
    return Answer(
        labels | units | last,
        lambda: in_order(part, selection.slabs(whole=[contest.dim])),
        list(labels),
    )


def _position(contest: Contest, over: str, baseline: Any) -> int:
    chosen = Selection.of(contest.selection.cube, {over: baseline}).positions[contest.dim]
    among = contest.selection.positions[contest.dim].tolist()
    if len(chosen) > 1 or chosen[0] not in among:
        raise InputError(f"baseline = {baseline}: it must be one of {', '.join(contest.keys)}")
    return among.index(chosen[0])


def _ratio(standing: Standing) -> Floats:
    """The runner-up against the winner, so at least 1; infinite against a risk of zero."""
    if standing.contest.measure.stepped:
        return np.asarray(np.nan)
    sign = 1 if standing.contest.lower else -1
    ranked = sign * np.sort([sign * rival.values for rival in standing.rivals], axis=0)
    small, large = np.minimum(ranked[0], ranked[1]), np.maximum(ranked[0], ranked[1])
    with np.errstate(all="ignore"):
        ratio = np.where(small < 0, np.nan, large / np.abs(small))
    return np.where(standing.winner == 1, 1.0, ratio)


def _gain(values: Floats, base: Floats, lower: bool) -> Floats:
    with np.errstate(all="ignore"):
        fall = np.where(np.isinf(base), 1 - values / base, (base - values) / np.abs(base))
    return np.where(values == base, 0.0, fall if lower else -fall)
