"""Measures along an axis: a curve for each architecture, with errors, SIL bands and crossovers."""

import itertools
from typing import Any

import numpy as np
import pandas
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..layout import ARCHITECTURE, Axis, Variable
from ..questions.comparing import compare
from ..questions.crossing import crossover
from ..questions.headline import Headline, name_labels
from ..questions.querying import query
from ..questions.reading import NOISE
from ..questions.selection import Where, thinned
from ..units import show_quantity
from .style import COLOURS, colour, is_log_axis, is_log_measure, literal, title

MOST_POINTS = 2000
MOST_CURVES = 48
_DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)))
_MARKERS = "os^vDP"


def draw_curves(figure: Figure, headline: Headline, where: Where, baseline: str | None) -> Where:
    """Returns the values at which other axes are held."""
    selection = headline.selection
    cube, layout = selection.cube, selection.cube.layout
    held = headline.held([headline.along, headline.over])
    chosen = {**where, **held}
    dim, axis = layout.coordinates[headline.along or ARCHITECTURE]
    shown = {k: v for k, v in chosen.items() if layout.coordinates[k][0] != dim}
    positions = thinned(selection.positions[dim], MOST_POINTS)
    shown[layout.dims[dim]] = layout.axes[dim].values[positions].tolist()
    others = (
        at
        for d, at in enumerate(selection.positions)
        if layout.dims[d] not in held and d not in (dim, selection.draws)
    )
    if (count := int(np.prod([len(at) for at in others]))) > MOST_CURVES:
        raise InputError(
            f"that would be {count:,} curves; select at most {MOST_CURVES} with AXIS=VALUE"
        )

    figure.set_size_inches(8.5, 1.6 + 3.2 * len(headline.measures) ** 0.85)
    panels = figure.subplots(len(headline.measures), sharex=True, squeeze=False)[:, 0]
    legend: dict[str, Line2D] = {}
    for panel, name in zip(panels, headline.measures, strict=True):
        variable = layout.variables[name]
        if baseline:
            frame = _gains(headline, name, shown, baseline)
            variable = Variable("gain", "1", "")
        else:
            frame = query(cube, name, shown).to_pandas()
        legend |= _draw_lines(panel, headline, frame, axis, variable)
        panel.set_ylabel(
            literal(f"gain in {name} over {baseline}" if baseline else title(variable))
        )
        if is_log_measure(variable, frame[variable.name].astype(float)) and not baseline:
            panel.set_yscale("log", nonpositive="mask")
            _draw_bands(panel, variable)
        elif variable.stepped:
            panel.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        else:
            panel.ticklabel_format(axis="y", useOffset=False)
        rivals = headline.over == ARCHITECTURE and name == headline.measure and not baseline
        if rivals and axis.numeric and axis.name in layout.dims and selection.draws is None:
            _mark_crossovers(panel, headline, frame, chosen)
    _scale_x(panels[-1], axis, axis.values[positions])
    marks = [name for name, line in legend.items() if line.get_color() == "grey"]
    legend |= {name: legend.pop(name) for name in marks}  # after the curves
    figure.legend(legend.values(), map(literal, legend), loc="outside right center", frameon=False)
    return held


def _gains(headline: Headline, measure: str, where: Where, baseline: str) -> pandas.DataFrame:
    """The gain of each other architecture, as `query` would list a measure."""
    cube = headline.selection.cube
    names = cube.layout.axes[0].values[headline.selection.positions[0]].tolist()
    frames = [
        compare(cube, measure, {**where, ARCHITECTURE: [name, baseline]}, baseline=baseline)
        .to_pandas()
        .assign(architecture=name)
        for name in names
        if name != baseline and cube.layout.offers(name, measure)
    ]
    if not frames:
        raise InputError(f"baseline = {baseline}: no other selected architecture offers {measure}")
    return pandas.concat(frames)


def _draw_lines(
    panel: Axes, headline: Headline, frame: Any, axis: Axis, variable: Variable
) -> dict[str, Line2D]:
    """Colour tells the architecture and dashes the rest. Returns the legend's entries."""
    layout, key = headline.selection.cube.layout, variable.name
    if ARCHITECTURE not in frame:
        frame = frame.assign(architecture=layout.axes[0].values[headline.selection.positions[0][0]])
    along = layout.dims[layout.coordinates[axis.name][0]]
    series = [d for d in layout.dims[1:] if d in frame and d != along and frame[d].nunique() > 1]
    kinds: list[Any] = (
        list(dict.fromkeys(map(tuple, frame[series].to_numpy(object)))) if series else [()]
    )
    alone = len(layout.axes[0]) == 1
    legend, drawn = {}, set()
    for (architecture, *kind), rows in frame.groupby([ARCHITECTURE, *series], sort=False):
        y = rows[key].to_numpy(float)
        labels = dict(zip(series, kind, strict=True))
        used = {
            d: v
            for d, v in labels.items()
            if layout.dims.index(d) in layout.used_dims(architecture)
        }
        name = name_labels(layout, {ARCHITECTURE: architecture} | used) or architecture
        if np.isnan(y).all() or name in drawn:
            continue
        drawn.add(name)
        number = kinds.index(tuple(kind)) if used else 0
        style: dict[str, Any] = {
            "color": colour(layout, architecture),
            "linestyle": _DASHES[number % len(_DASHES)],
        }
        if alone and series:  # colour is free to tell the last axis apart
            last = list(dict.fromkeys(k[-1] for k in kinds)).index(kind[-1])
            rest = list(dict.fromkeys(k[:-1] for k in kinds)).index(tuple(kind[:-1]))
            style = {
                "color": COLOURS[last % len(COLOURS)],
                "linestyle": _DASHES[rest % len(_DASHES)],
            }
        x = _places(axis, rows[axis.name], frame[axis.name])
        marker = _MARKERS[number // len(_DASHES) % len(_MARKERS)] if len(x) <= 25 else None
        style |= {"markersize": 3.5} if axis.numeric else {"linestyle": "none", "markersize": 7}
        steps = "steps-mid" if variable.stepped else "default"
        (legend[name],) = panel.plot(x, y, marker=marker, drawstyle=steps, **style)
        legend |= _draw_doubts(panel, x, y, rows, key, style["color"], axis.numeric)
    return legend


def _draw_doubts(
    panel: Axes, x: Any, y: Any, rows: Any, key: str, colour: str, band: bool
) -> dict[str, Line2D]:
    """Error bands, and a mark on each value that has a caveat."""
    legend, limits = {}, None
    if f"{key}_q05" in rows:
        limits = (
            "5 % to 95 % of the draws",
            *(rows[f"{key}_{q}"].to_numpy(float) for q in ("q05", "q95")),
        )
    elif f"{key}_stderr" in rows:
        error = NOISE * rows[f"{key}_stderr"].to_numpy(float)
        limits = (
            ("95 % interval", np.maximum(y - error, y * 1e-2), y + error)
            if (error > 0).any()
            else None
        )
    if limits:
        if band:
            panel.fill_between(x, limits[1], limits[2], color=colour, alpha=0.18, linewidth=0)
        else:
            panel.vlines(x, limits[1], limits[2], color=colour)
        legend[limits[0]] = Line2D([], [], color="grey", alpha=0.3, linewidth=8)
    notes = rows["note"].fillna("").to_numpy(str)
    for note in sorted(set(notes[~np.isnan(y)]) - {""}):
        marker = "v" if "upper bound" in note else "^" if "lower bound" in note else "x"
        at = thinned(np.flatnonzero(notes == note), 12 if marker == "x" else len(notes))
        panel.plot(x[at], y[at], marker, color=colour, markerfacecolor="white", markersize=6)
        legend[note] = Line2D(
            [], [], marker=marker, linestyle="", color="grey", markerfacecolor="white"
        )
    return legend


def _places(axis: Axis, labels: Any, among: Any) -> Any:
    """Numbers stand at their value. Words, and an axis that reaches inf, are spaced evenly."""
    if axis.numeric and np.isfinite(among.to_numpy(float)).all():
        return labels.to_numpy(float)
    order = list(dict.fromkeys(among))
    return np.array([order.index(label) for label in labels])


def _scale_x(panel: Axes, axis: Axis, values: Any) -> None:
    panel.set_xlabel(literal(title(axis)))
    if not axis.numeric or not np.isfinite(values).all():
        labels = [literal(show_quantity(v, axis.unit)) for v in dict.fromkeys(values.tolist())]
        panel.set_xticks(range(len(labels)), labels, rotation=30 * (sum(map(len, labels)) > 50))
    elif is_log_axis(values):
        panel.set_xscale("log")
    elif values.dtype.kind == "i":
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _draw_bands(panel: Axes, variable: Variable) -> None:
    low, high = panel.get_ylim()
    limits = (*variable.band_limits, 0.0)
    for level, (top, bottom) in enumerate(itertools.pairwise(limits), 1):
        top, bottom = min(top, high), max(bottom, low)
        if top > bottom:
            panel.axhspan(bottom, top, color="black", alpha=0.03 + 0.04 * (level % 2), linewidth=0)
            if np.log(top / bottom) > 0.05 * np.log(high / low):
                place = {"transform": panel.get_yaxis_transform(), "ha": "right", "va": "center"}
                panel.text(0.99, (top * bottom) ** 0.5, f"SIL {level}", color="0.35", **place)
    panel.set_ylim(low, high)


def _mark_crossovers(panel: Axes, headline: Headline, frame: Any, where: Where) -> None:
    along, cube = str(headline.along), headline.selection.cube
    if not np.isfinite(frame[along].to_numpy(float)).all():
        return
    found = [r for r in crossover(cube, headline.measure, where, along=along) if r["crossover"]]
    for number, record in enumerate(sorted(found, key=lambda r: r["crossover"])[:12]):
        x, doubt = record["crossover"], "?" if record.get("within_noise") else ""
        panel.axvline(x, color="0.45", linewidth=0.7, zorder=1)
        place = {"xycoords": panel.get_xaxis_transform(), "textcoords": "offset points"}
        place["bbox"] = {"facecolor": "white", "edgecolor": "0.7", "linewidth": 0.5, "pad": 1.5}
        panel.annotate(f"{x:.4g}{doubt}", (x, 0), (2, 5 + 15 * (number % 4)), color="0.25", **place)
