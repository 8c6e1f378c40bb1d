"""`export`: a selection of a cube as a CSV or NetCDF file."""

import csv
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .cube import Cube, CubePath
from .files import output_path, writing
from .layout import CAVEATS, STATUS
from .metadata import read_files
from .questions.answer import Coded, Part
from .questions.reading import find_measure
from .questions.selection import Selection, Slab, Where
from .spelling import spreadsheet_text
from .threads import in_order

Slabs = Iterator[tuple[Slab, dict[str, Any]]]


def export(
    cube: CubePath,
    output: str | os.PathLike[str],
    measures: Sequence[str] = (),
    where: Where | None = None,
    **axes: Any,
) -> Path:
    """Write the selected cells, with their status and caveats, to a .csv or .nc file.

    With no `measures`, all are written. Every axis is kept, and so is every draw of `sample`.
    """
    selection = Selection.of(Cube.open(cube), where, axes)
    layout = selection.cube.layout
    path = output_path(selection.cube, output, (".csv", ".nc"))
    asked = {
        find_measure(layout, m).name
        for m in ([measures] if isinstance(measures, str) else measures)
    }
    names = [n for n in layout.variables if not asked or {n, n.removesuffix("_stderr")} & asked]
    names += [CAVEATS] * bool(layout.flags)
    slabs = in_order(lambda slab: (slab, selection.cube.read(names, slab)), selection.slabs())
    with writing(path) as partial:
        write = _write_csv if path.suffix.lower() == ".csv" else _write_netcdf
        write(
            partial, Selection(selection.cube, selection.positions, frozenset(), None), names, slabs
        )
    return path


def _write_csv(path: Path, selection: Selection, names: list[str], slabs: Slabs) -> None:
    flags = selection.cube.layout.flags

    def caveats(bits: int) -> str:
        return " ".join(flag.name for bit, flag in enumerate(flags) if bits >> bit & 1)

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*selection.cube.layout.coordinates, *names, STATUS])
        for slab, read in slabs:
            columns: dict[str, Any] = selection.labels(slab) | {name: read[name] for name in names}
            columns |= {CAVEATS: Coded(read[CAVEATS], caveats)} if flags else {}
            columns[STATUS] = Coded(read[STATUS], ("pending", "solved", "failed").__getitem__)
            part = Part(read[STATUS].shape, lambda columns=columns: columns)
            writer.writerows(map(spreadsheet_text, record.values()) for record in part.records())


def _write_netcdf(path: Path, selection: Selection, names: list[str], slabs: Slabs) -> None:
    import h5netcdf
    import h5py

    layout, positions = selection.cube.layout, selection.positions
    stored = read_files(selection.cube.store)
    with h5netcdf.File(path, "w") as file:
        file.attrs.update({key: stored[".zattrs"][key] for key in ("study", "versions")})
        file.dimensions = dict(zip(layout.dims, map(len, positions), strict=True))
        for name, (dim, axis) in layout.coordinates.items():
            values = axis.values[positions[dim]]
            values = values if axis.numeric else values.astype(h5py.string_dtype())
            file.create_variable(name, (layout.dims[dim],), values.dtype)[:] = values
        for name in (*names, STATUS):
            file.create_variable(name, layout.dims, layout.dtypes[name])
        for name, variable in file.variables.items():
            variable.attrs.update(
                {k: v for k, v in stored[f"{name}/.zattrs"].items() if k[0] != "_"}
            )
        for slab, read in slabs:
            for name, array in read.items():
                file.variables[name][selection.region(slab)] = array
