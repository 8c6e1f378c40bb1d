"""The cube, and the questions that can be put to it."""

from typing import TYPE_CHECKING

from .errors import CubeError, InputError
from .lazy import lazy_exports

if TYPE_CHECKING:
    from .answer import Answer
    from .census import info
    from .comparing import compare
    from .crossing import crossover
    from .cube import open_cube
    from .querying import query

__all__ = [
    "Answer",
    "CubeError",
    "InputError",
    "compare",
    "crossover",
    "info",
    "open_cube",
    "query",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Answer": "answer",
        "compare": "comparing",
        "crossover": "crossing",
        "info": "census",
        "open_cube": "cube",
        "query": "querying",
    },
)
