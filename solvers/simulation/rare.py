"""Rare failures of a structure, from forced trials of each of the modules that it has in series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..cells import Floats
from .budget import Allowance, allowance, event_limit
from .cases import Case
from .estimates import MIN_SEEN, Estimate, FromSums, Note, effective_trials, in_series, mean
from .kernels.forcing import forced_failures
from .layout import Layout
from .streams import new_stream
from .structure import Part, modules_of
from .trials import run_trials

PILOT_TRIALS = 512

Sample = tuple[Floats, Floats]


@dataclass(frozen=True)
class Forcing:
    """A trial forces one failure for each group of twin elements in each distinct module."""

    key: bytes
    modules: Sequence[Layout]
    copies: Floats

    @classmethod
    def of(cls, case: Case, structure: Part) -> "Forcing":
        modules = modules_of(structure)
        return cls(case.key, [*map(Layout.of, modules)], np.array([*modules.values()], float))

    @property
    def module_of_group(self) -> list[int]:
        return [m for m, layout in enumerate(self.modules) for _ in layout.twins]

    @property
    def group_copies(self) -> Floats:
        return self.copies[self.module_of_group]

    def run(
        self, purpose: str, horizon: float, first: int, count: int, limit: int
    ) -> tuple[list[Sample], int]:
        """Each group's times of failure and their weights; and the work, or -1 if given up."""
        samples, work = [], 0
        for layout in self.modules:
            for twins in layout.twins:
                stream = new_stream(self.key, f"{purpose} {horizon!r} {len(samples)}")
                samples.append((np.empty(count), np.empty(count)))
                arrays = *layout.fresh(stream), layout.parts, twins, stream
                if (spent := forced_failures(*arrays, first, *samples[-1], horizon, limit)) < 0:
                    return [], -1
                work += spent
        return samples, work


@dataclass(frozen=True)
class Horizon:
    """Trials forced to fail by the time `end`, as a pilot run found them.

    Weights are summed as multiples of `unit`, so that the square of a tiny one does not underflow.
    """

    forcing: Forcing
    end: float
    allowed: Allowance
    unit: float
    pilot: Sequence[Sample]

    @classmethod
    def explore(cls, case: Case, forcing: Forcing, end: float) -> "Horizon | None":
        """None if the trials are too long, or if none of them fails."""
        run = partial(forcing.run, "pilot", end)
        if not (allowed := allowance(case, lambda *trials: run(*trials)[1])):
            return None
        pilot, _ = run(0, allowed.pilot(PILOT_TRIALS), event_limit(case))
        unit = max((float(weights.max()) for _, weights in pilot), default=0.0)
        return cls(forcing, end, allowed, unit, pilot) if 1e-300 < unit < math.inf else None

    @property
    def pilot_trials(self) -> int:
        return len(self.pilot[0][0])

    def pilot_sums(self, times: Floats) -> Floats:
        return np.array([_sums_by(times, self.unit, *sample) for sample in self.pilot])

    def efficiency(self, times: Floats) -> Floats:
        """The share of the trials that tell on each time, as if they all weighed the same."""
        return _effective(self.forcing.group_copies, self.pilot_sums(times)) / self.pilot_trials

    def run(self, case: Case, times: Floats, estimate: FromSums) -> dict[str, Estimate]:
        """`estimate` gets, by group and time, the sums of the weights and of their squares."""
        batch = partial(_batch, self.forcing, self.end, self.unit, times, event_limit(case))
        return run_trials(case, batch, estimate, *self.allowed)

    def missions(self, case: Case, times: Floats) -> dict[str, Estimate]:
        """Zero where no trial failed."""
        return self.run(case, times, self._estimate)

    def _estimate(self, sums: Floats, trials: int) -> dict[str, Estimate]:
        forcing = self.forcing
        values, variances = np.zeros((2, len(forcing.modules), sums.shape[-1]))
        for module, (total, squares) in zip(forcing.module_of_group, sums, strict=True):
            group = mean(total, squares, trials)
            values[module] += group.value
            # Weights may all be equal only because the odd trial is too rare to have come up.
            variances[module] += group.stderr**2 + (group.value / trials) ** 2
        fails, lasts, stderr = in_series(
            forcing.copies, values * self.unit, np.sqrt(variances) * self.unit
        )
        few = _effective(forcing.group_copies, sums) < MIN_SEEN
        note = np.select([np.isnan(fails), few], [Note.OUT_OF_REACH, Note.FEW_SEEN])
        scale = np.minimum(fails, lasts)
        return {
            "unreliability": Estimate.of(fails, stderr, note, scale),
            "reliability": Estimate.of(lasts, stderr, note, scale),
        }


def _batch(
    forcing: Forcing, end: float, unit: float, times: Floats, limit: int, first: int, count: int
) -> Floats:
    samples, work = forcing.run("forced", end, first, count, limit)
    if work < 0:
        return np.full((len(forcing.module_of_group), 2, len(times)), np.nan)
    return np.array([_sums_by(times, unit, *sample) for sample in samples])


def _sums_by(times: Floats, unit: float, ends: Floats, weights: Floats) -> Floats:
    """The sums of the weights and of their squares, over the failures by each time."""
    order = np.argsort(ends, kind="stable")
    scores = np.concatenate([[0], weights[order] / unit])
    running = np.cumsum([scores, scores * scores], axis=1)
    return running[:, np.searchsorted(ends[order], times, "right")]


def _effective(copies: Floats, sums: Floats) -> Floats:
    total, squares = sum(sums * (copies[:, None] ** [1, 2])[:, :, None])  # pyright: ignore
    return effective_trials(total, squares)
