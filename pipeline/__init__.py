"""From a study to a cube."""

from typing import TYPE_CHECKING

from ..results.lazy import lazy_exports

if TYPE_CHECKING:
    from .catalogue import models
    from .planning import plan
    from .running import Run, run
    from .tracing import trace
    from .validation.validating import validate

__all__ = ["Run", "models", "plan", "run", "trace", "validate"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Run": "running",
        "models": "catalogue",
        "plan": "planning",
        "run": "running",
        "trace": "tracing",
        "validate": "validation.validating",
    },
)
