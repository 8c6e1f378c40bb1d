"""The cube, and the questions that can be put to it."""

from typing import TYPE_CHECKING

from .errors import CubeError, InputError
from .lazy import lazy_exports

if TYPE_CHECKING:
    from .census import info
    from .dataset import open_cube
    from .exporting import export
    from .figures.plotting import plot
    from .questions.answer import Answer
    from .questions.comparing import compare
    from .questions.crossing import crossover
    from .questions.front import pareto
    from .questions.influence import sensitivity
    from .questions.limiting import limit
    from .questions.querying import query
    from .reporting.page import report

__all__ = [
    "Answer",
    "CubeError",
    "InputError",
    "compare",
    "crossover",
    "export",
    "info",
    "limit",
    "open_cube",
    "pareto",
    "plot",
    "query",
    "report",
    "sensitivity",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Answer": "questions.answer",
        "compare": "questions.comparing",
        "crossover": "questions.crossing",
        "export": "exporting",
        "info": "census",
        "limit": "questions.limiting",
        "open_cube": "dataset",
        "pareto": "questions.front",
        "plot": "figures.plotting",
        "query": "questions.querying",
        "report": "reporting.page",
        "sensitivity": "questions.influence",
    },
)
