"""`query`: the values of a measure."""

from collections import Counter
from typing import Any

from .answer import Answer, Columns, Part
from .cube import Cube, CubePath
from .reading import Reading, find_measure, note
from .selection import Selection, Slab, Where
from .threads import in_order


def query(cube: CubePath, measure: str, where: Where | None = None, **axes: Any) -> Answer:
    """One record a cell: the open axes, the measure, its standard error if any, and a `note`.

    Select with keywords, as in `N=10, tau="15 s"`, or with the same in the mapping `where`.
    """
    opened = Cube.open(cube)
    variable = find_measure(opened.layout, measure)
    selection = Selection.of(opened, where, axes)
    stderr = f"{variable.name}_stderr"

    def part(slab: Slab) -> Part:
        reading = Reading.of(opened, variable, slab)

        def columns() -> Columns:
            found = {**selection.labels(slab), variable.name: reading.values}
            if reading.stderr is not None:
                found[stderr] = reading.stderr
            return {**found, "note": note(opened.layout, reading.note_codes())}

        return Part(reading.values.shape, columns, Counter(), reading.unsolved)

    labels = {axis.name: axis.unit for _, axis in selection.open_axes()}
    values = {n: variable.unit for n in (variable.name, stderr) if n in opened.layout.variables}
    return Answer(
        labels | values | {"note": ""}, lambda: in_order(part, selection.slabs()), list(labels)
    )
