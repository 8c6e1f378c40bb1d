"""Finding where something changes along an axis, a chunk at a time however long the axis is."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cube import Positions
from ..errors import InputError
from ..layout import Axis, Index
from ..threads import in_order
from .reading import Floats, Mask
from .selection import Selection, Slab

ROUGH = "rough interpolation: refine the axis"
_CUTS = (0, 1), (1, None), (0, -1)  # the first of a line, all but the first, all but the last


@dataclass(frozen=True)
class Classified:
    """A slab's cells, each with a `state`, the `values` behind it, and the codes of its notes."""

    state: NDArray[Any]
    values: Sequence[Floats]
    notes: NDArray[np.uint64]
    unsolved: int


@dataclass(frozen=True)
class Lines:
    """Parallel lines along an axis, numbered in the order of the cells of `shape`.

    Each line has its `first` state and the `notes` of all its cells. The changes of state are
    sorted by `line` and then by `at`, the first position with the new `state`. `x[point, change]`
    and `y[point, value, change]` are at three points: before the change, at it, and a neighbour.
    `near` are the notes of the first two.
    """

    slab: Slab
    shape: Index
    first: NDArray[Any]
    notes: NDArray[np.uint64]
    unsolved: int
    line: Positions
    at: Positions
    state: NDArray[Any]
    x: Floats
    y: Floats
    near: NDArray[np.uint64]

    def labels(self, selection: Selection, line: Positions, without: Collection[int]) -> dict:
        """The open axes' labels for each of these lines."""
        cells = np.unravel_index(line, self.shape)
        return {
            axis.name: axis.values[self.slab[dim]][cells[dim]]
            for dim, axis in selection.open_axes(without)
        }

    def ever(self, bits: int) -> Mask:
        """For each line, whether any of its states has one of these bits."""
        found = self.first & bits != 0
        found[self.line[self.state & bits != 0]] = True
        return found

    def previous(self) -> NDArray[Any]:
        """The state before each change."""
        starts = np.diff(self.line, prepend=-1) != 0
        return np.where(starts, self.first[self.line], np.roll(self.state, 1))


def line_axis(selection: Selection, name: str) -> tuple[int, Axis]:
    dim, axis = selection.open_dimension(name, "--along")
    if not axis.numeric or not (np.diff(axis.values[selection.positions[dim]]) > 0).all():
        raise InputError(f"along = {name}: it must be an axis of ascending numbers; choose another")
    return dim, axis


def scan(
    selection: Selection,
    dim: int,
    axis: Axis,
    classify: Callable[[Slab], Classified],
    whole: Collection[int] = (),
) -> Iterator[Lines]:
    """Walk along dimension `dim`. `classify` reduces the `whole` dimensions to length 1."""
    pieces = selection.pieces(whole)
    steps = pieces[dim]
    while len(steps[0]) < 3 and len(steps) > 1:  # the first change takes its neighbour from ahead
        steps = [np.concatenate(steps[:2]), *steps[2:]]
    x = axis.values[selection.positions[dim]].astype(float)
    pieces[dim] = steps[:1]
    slabs = ((*s[:dim], step, *s[dim + 1 :]) for s in itertools.product(*pieces) for step in steps)
    found = in_order(classify, slabs)
    for slab in itertools.product(*pieces):
        yield _walk(slab, dim, x, itertools.islice(found, len(steps)))


def _walk(slab: Slab, dim: int, x: Floats, steps: Iterator[Classified]) -> Lines:
    changes, start, unsolved = [], 0, 0
    recent: list[tuple[int, Classified]] = []
    first = last = notes = np.zeros((), np.uint64)
    for step in steps:
        state, length = step.state, step.state.shape[dim]
        if not start:
            first = last = state.take([0], axis=dim)
        recent = [*recent[-2:], (start, step)]
        head, tail, rest = ((*[slice(None)] * dim, slice(*ends)) for ends in _CUTS)
        changed = np.empty(state.shape, bool)
        np.not_equal(state[head], last, out=changed[head])
        np.not_equal(state[tail], state[rest], out=changed[tail])
        cells = np.unravel_index(np.flatnonzero(changed), state.shape)
        at = start + cells[dim]
        line = np.ravel_multi_index((*cells[:dim], 0 * at, *cells[dim + 1 :]), first.shape)
        points = np.stack([at - 1, at, np.where(at > 1, at - 2, min(2, len(x) - 1))])
        changes.append((line, at, state[cells], x[points], *_gather(recent, dim, cells, points)))
        notes = notes | np.bitwise_or.reduce(step.notes, axis=dim, keepdims=True)
        last, start, unsolved = state.take([-1], axis=dim), start + length, unsolved + step.unsolved

    joined = [np.concatenate(column, axis=-1) for column in zip(*changes, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    notes = np.broadcast_to(notes, first.shape).ravel()
    return Lines(
        slab, first.shape, first.ravel(), notes, unsolved, *(a[..., order] for a in joined)
    )


def _gather(
    recent: list[tuple[int, Classified]], dim: int, cells: Sequence[Positions], points: Positions
) -> tuple[Floats, NDArray[np.uint64]]:
    """The values and the notes at `points` along the lines of `cells`, from the last few steps."""
    y = np.empty((3, len(recent[0][1].values), points.shape[1]))
    notes = np.zeros(points.shape, np.uint64)
    for start, step in recent:
        point, change = np.nonzero((points >= start) & (points < start + step.state.shape[dim]))
        at = [along[change] for along in cells]
        at[dim] = points[point, change] - start
        notes[point, change] = np.broadcast_to(step.notes, step.state.shape)[tuple(at)]
        for number, values in enumerate(step.values):
            y[point, number, change] = values[tuple(at)]
    return y, notes[0] | notes[1]


@dataclass(frozen=True)
class Paper:
    """For each change, whether the curves are straighter on log-log paper than on linear.

    The third point of `Lines` decides. It has `evidence` if it can be put on both papers, and the
    curves are `straight` if it lies within 1 % of the line on one of them.
    """

    logarithmic: Mask
    evidence: Mask
    straight: Mask

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Paper":
        def miss(x: Floats, y: Floats) -> Floats:
            return np.abs(y[0] + (y[1] - y[0]) * ((x[2] - x[0]) / (x[1] - x[0])) - y[2])

        absent = np.isnan(y[:2]).any(axis=0)
        with np.errstate(all="ignore"):
            size = np.maximum(np.abs(y[2]), np.abs(y[:2]).min(axis=0)) + 1e-300
            misses = [miss(x, y) / size, miss(np.log(x), np.log(y))]
        misses = np.where(absent, 0, misses).sum(axis=1)
        linear, logarithmic = np.where(np.isnan(misses) | (x[2] == x[1]), np.inf, misses)
        exact = linear < 1e-9
        evidence = exact | np.isfinite(linear + logarithmic)
        return cls(
            evidence & ~exact & (logarithmic < linear),
            evidence,
            np.fmin(linear, logarithmic) < 0.01,
        )

    def rough(self, x: Floats, linear: Floats, logarithmic: Floats) -> Mask:
        """Where the estimates on the two papers differ by over 1 %, and neither is borne out."""
        with np.errstate(all="ignore"):
            apart = np.abs(np.where(np.isfinite(logarithmic), logarithmic - linear, x[1] - x[0]))
            return ~self.straight & ~(np.isfinite(apart) & (apart <= 0.01 * np.abs(linear)))


def meeting(x: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Where curves `a` and `b` meet between `x[0]` and `x[1]`, on linear and on log-log paper."""

    def on(x: Floats, gap: Floats) -> Floats:
        inside = x[0] + (x[1] - x[0]) * (gap[0] / (gap[0] - gap[1])).clip(0, 1)
        return np.where(np.isfinite(gap[:2]).all(axis=0) & np.isfinite(inside), inside, np.nan)

    with np.errstate(all="ignore"):
        return on(x, a - b), np.exp(on(np.log(x), np.log(a) - np.log(b)))


def between(x: Floats, share: Floats, logarithmic: Mask) -> Floats:
    """The point that lies this share of the way from `x[0]` to `x[1]`."""
    with np.errstate(all="ignore"):
        inside = np.where(logarithmic, x[0] * (x[1] / x[0]) ** share, x[0] + (x[1] - x[0]) * share)
    return np.where(share <= 0, x[0], np.where(share >= 1, x[1], inside))
