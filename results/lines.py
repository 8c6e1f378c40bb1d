"""Finding where something changes along an axis, a chunk at a time however long the axis is."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cube import Positions
from .errors import InputError
from .layout import Axis, Index
from .reading import Floats, Mask
from .selection import Selection, Slab
from .threads import in_order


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

    def labels(self, selection: Selection, line: Positions, without: Collection[int]) -> dict:
        """The open axes' labels for each of these lines."""
        cells = np.unravel_index(line, self.shape)
        return {
            axis.name: axis.values[self.slab[dim]][cells[dim]]
            for dim, axis in selection.open_axes(without)
        }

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
    def folded(array: NDArray[Any]) -> NDArray[Any]:
        """As (lines before the axis, the axis, lines after it)."""
        return array.reshape(int(np.prod(array.shape[:dim])), array.shape[dim], -1)

    changes, start, unsolved = [], 0, 0
    recent: list[tuple[int, list[Floats]]] = []
    first = last = notes = np.zeros((), np.uint64)
    shape: Index = ()
    for step in steps:
        state = folded(step.state)
        if not start:
            shape = (*step.state.shape[:dim], 1, *step.state.shape[dim + 1 :])
            first = last = state[:, :1]
        recent = [*recent[-2:], (start, [folded(values) for values in step.values])]
        changed = np.empty(state.shape, bool)
        np.not_equal(state[:, :1], last, out=changed[:, :1])
        np.not_equal(state[:, 1:], state[:, :-1], out=changed[:, 1:])
        outer, inner, rest = np.unravel_index(np.flatnonzero(changed), state.shape)
        at = start + inner
        points = np.stack([at - 1, at, np.where(at > 1, at - 2, min(2, len(x) - 1))])
        y = np.empty((3, len(step.values), len(at)))
        for offset, arrays in recent:
            point, change = np.nonzero((points >= offset) & (points < offset + arrays[0].shape[1]))
            for i, array in enumerate(arrays):
                y[point, i, change] = array[
                    outer[change], points[point, change] - offset, rest[change]
                ]
        changes.append((outer * state.shape[2] + rest, at, state[outer, inner, rest], x[points], y))
        notes = notes | np.bitwise_or.reduce(step.notes, axis=dim, keepdims=True)
        last, start, unsolved = state[:, -1:], start + state.shape[1], unsolved + step.unsolved

    joined = [np.concatenate(column, axis=-1) for column in zip(*changes, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    notes = np.broadcast_to(notes, shape).ravel()
    return Lines(slab, shape, first.ravel(), notes, unsolved, *(a[..., order] for a in joined))


def is_power_law(x: Floats, y: Floats) -> Mask:
    """Whether the three points of `Lines` lie straighter on log-log paper than on linear."""

    def miss(x: Floats, y: Floats) -> Floats:
        return y[0] + (y[1] - y[0]) * ((x[2] - x[0]) / (x[1] - x[0])) - y[2]

    with np.errstate(all="ignore"):
        absent = np.isnan(y).any(axis=0)
        linear = np.where(absent, 0, np.abs(miss(x, y) / y[2])).sum(axis=0)
        logarithmic = np.where(absent, 0, np.abs(miss(np.log(x), np.log(y)))).sum(axis=0)
        positive = (x > 0).all(axis=0) & ~(y <= 0).any(axis=(0, 1))
        return positive & (logarithmic < linear) & (linear > 1e-9)


def between(x: Floats, share: Floats, logarithmic: Mask) -> Floats:
    """The point that lies this share of the way from `x[0]` to `x[1]`."""
    with np.errstate(all="ignore"):
        inside = np.where(logarithmic, x[0] * (x[1] / x[0]) ** share, x[0] + (x[1] - x[0]) * share)
    return np.where(share <= 0, x[0], np.where(share >= 1, x[1], inside))
