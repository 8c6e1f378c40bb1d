"""The commands that put a question to a cube."""

from typing import Annotated

import typer

from ... import results
from .arguments import (
    AlongOption,
    BetterOption,
    CubeArgument,
    Format,
    FormatOption,
    MeasureArgument,
    OverOption,
    WhereArguments,
    read_where,
)
from .output import print_answer


def query(
    cube: CubeArgument,
    measure: MeasureArgument,
    where: WhereArguments = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print the values of a measure."""
    print_answer(results.query(cube, measure, read_where(where)), form)


def compare(
    cube: CubeArgument,
    measure: MeasureArgument,
    where: WhereArguments = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="ARCHITECTURE", help="Also give the gain over this one.")
    ] = None,
    over: OverOption = "architecture",
    better: BetterOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Say which architecture is best, and by how much."""
    selected = read_where(where)
    answer = results.compare(cube, measure, selected, baseline=baseline, over=over, better=better)
    print_answer(answer, form)


def crossover(
    cube: CubeArgument,
    measure: MeasureArgument,
    along: AlongOption,
    where: WhereArguments = None,
    over: OverOption = "architecture",
    better: BetterOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Find where the winner changes along an axis."""
    selected = read_where(where)
    answer = results.crossover(cube, measure, selected, along=along, over=over, better=better)
    print_answer(answer, form)
