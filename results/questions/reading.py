"""One measure over a slab, with all that bears on it: status, standard error and caveats."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cube import Cube, compact, count
from ..errors import InputError, suggest
from ..layout import CAVEATS, FAILED, PENDING, SOLVED, STATUS, Layout, Variable
from ..spelling import standard_name
from .answer import Coded
from .selection import Slab

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

NOISE = 1.96  # standard errors: a difference within them is not established at 95 %

# A note's code is these bits, and above them the caveats.
_STATES = ("pending", "failed", "not offered")
REMARK = np.uint64(1 << 63)  # the question's own
MISSING = 2 ** len(_STATES) - 1


@dataclass(frozen=True)
class Reading:
    """`values` is NaN unless a cell is solved. The other arrays broadcast to its shape."""

    layout: Layout
    measure: Variable
    values: Floats
    status: NDArray[np.uint8]
    stderr: Floats | None
    caveats: NDArray[Any]

    @classmethod
    def of(cls, cube: Cube, measure: Variable, slab: Slab) -> "Reading":
        layout = cube.layout
        stderr = f"{measure.name}_stderr"
        names = [name for name in (measure.name, stderr, CAVEATS) if name in layout.dtypes]
        read = cube.read(names, slab)
        bits = compact(read.get(CAVEATS, np.zeros((1,) * len(slab), np.uint8)))
        status = compact(read[STATUS])
        return cls(layout, measure, read[measure.name], status, read.get(stderr), bits)

    def map(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Reading":
        """The same change of shape or choice of cells, made to every array."""

        def apply(array: NDArray[Any]) -> NDArray[Any]:
            return change(np.broadcast_to(array, self.values.shape))

        return dataclasses.replace(
            self,
            values=apply(self.values),
            status=compact(apply(self.status)),
            stderr=None if self.stderr is None else apply(self.stderr),
            caveats=compact(apply(self.caveats)),
        )

    @property
    def unsolved(self) -> int:
        return count(self.status != SOLVED, self.values.shape)

    @property
    def unknown(self) -> Mask:
        """Where there should be a value but is none, as against a measure that is not offered."""
        return (self.status != SOLVED) | self.flagged("no_value")

    def flagged(self, kind: str) -> Mask:
        if not (bits := self._bits(kind)):
            return np.zeros((1,) * self.values.ndim, bool)
        return (self.caveats & bits) != 0

    def note_codes(self) -> NDArray[np.uint64]:
        """Bits that `note` puts into words. Those of several cells may be joined with `|`."""
        codes = (self.caveats & self._bits()).astype(np.uint64) << np.uint64(len(_STATES))
        if not np.isnan(self.values.min()):
            return codes
        absent = np.isnan(self.values) & ~self.unknown
        for bit, mask in enumerate((self.status == PENDING, self.status == FAILED, absent)):
            codes = codes | (mask.astype(np.uint64) << np.uint64(bit))
        return codes

    def _bits(self, kind: str | None = None) -> int:
        return sum(
            1 << bit
            for bit, flag in enumerate(self.layout.flags)
            if flag.concerns(self.measure.name) and kind in (None, flag.kind)
        )


def note(layout: Layout, codes: NDArray[np.uint64], remark: str = "") -> Coded:
    """The `note` column: why a value is missing, and its caveats."""
    kinds = {"upper_bound": "upper bound: ", "lower_bound": "lower bound: "}
    words = [*_STATES, *(kinds.get(f.kind, "") + f.name.replace("_", " ") for f in layout.flags)]
    words += [""] * (63 - len(words)) + [remark]
    return Coded(codes, lambda c: "; ".join(w for i, w in enumerate(words) if c >> i & 1) or None)


def find_measure(layout: Layout, name: str) -> Variable:
    if (standard := standard_name(name, layout.variables)) not in layout.variables:
        raise InputError(f"the cube has no measure {name}. {suggest(name, layout.variables)}")
    return layout.variables[standard]
