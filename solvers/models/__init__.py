"""The shipped models: each public file here declares one, as `MODEL`.

These files stay light. A solver imports its compiled kernel only when it is called.
"""

import importlib
import pkgutil

from ..model import Model


def model_names() -> list[str]:
    return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]


def shipped_model(name: str) -> Model:
    if name not in model_names():
        raise ValueError(f"there is no model {name!r}; use one of {', '.join(model_names())}")
    return importlib.import_module(f"{__name__}.{name}").MODEL
