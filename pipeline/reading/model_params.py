"""What chain, structure and graph files share: `params:`, checked keys, arrows and laws."""

import keyword
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from ...results.errors import InputError, suggest
from ...results.spelling import standard_name
from ...results.units import read_quantity
from ...solvers.parameter import Interval, Parameter
from ...solvers.simulation.laws import LAW_NAMES, LAWS, WITHOUT_CV
from .arithmetic import read_arithmetic
from .yaml_file import Text, refuse

_LONG_FORM = ("default", "unit", "meaning", "min", "max", "whole")


def checked_keys(section: Any, name: str, allowed: Collection[str]) -> dict[Text, Any]:
    """The section as a mapping with none but the `allowed` keys."""
    if not isinstance(section, dict):
        at = section if isinstance(section, Text) else name
        raise refuse(at, f"{name} must be `key: value` lines, with keys among {', '.join(allowed)}")
    for key in section:
        if key not in allowed:
            raise refuse(key, f"{name} has no key {key}. {suggest(key, allowed)}")
    return section


def read_arrow(key: Text) -> tuple[Text, Text]:
    """The two states of `from -> to`."""
    ends = [Text(end.strip(), key.where) for end in re.split("-+>|→", key)]
    if len(ends) != 2 or not all(ends) or ends[0].endswith("<"):
        raise refuse(key, f"transitions: {key} is not one arrow; write it as `from -> to`")
    return ends[0], ends[1]


def read_law(
    label: Text, keys: Mapping[Any, Any], prefix: str = "", parameters: Collection[str] = ()
) -> str:
    """The law under `<prefix>law`, or one of the `parameters` that hold a law."""
    key, cv = f"{prefix}law", f"{prefix}cv"
    written = str(keys.get(key, "exponential"))

    def refusal(at: str, message: str) -> InputError:
        return refuse(keys[at] if isinstance(keys[at], Text) else label, f"{label}{message}")

    if not (law := written if written in parameters else LAWS.find(written)):
        mend = suggest(written, [*LAW_NAMES, *parameters])
        raise refusal(key, f": {key} = {written}: there is no such law. {mend}")
    if law in WITHOUT_CV and cv in keys:
        raise refusal(cv, f": the {law} law takes no {cv}; remove it, or set another {key}")
    if law not in WITHOUT_CV and cv not in keys:
        raise refusal(key, f" has no {cv}; give the law's coefficient of variation")
    return law


def read_parameters(section: Any, built_in: Collection[Parameter] = ()) -> list[Parameter]:
    """Each entry is `name: default`, or `name: {default, unit, meaning, min, max, whole}`.

    Without `unit`, the default's own unit counts, and then the name: `tau` and `*_time` are times,
    `*_rate` is a rate. Times and rates cannot be negative, and `beta` is a probability.
    """
    if not isinstance(section, dict | None):
        raise refuse(section, "params must be `name: default` lines")
    entries: dict[str, tuple[Text, Any]] = {}
    for key, entry in (section or {}).items():
        name = standard_name(key)
        if not name.isidentifier() or keyword.iskeyword(name) or name in ("model", "solver", "inf"):
            raise refuse(key, f"params: {key} cannot name a parameter; rename it")
        if any(name == parameter.name for parameter in built_in):
            raise refuse(key, f"params: {key} is built in; remove it here and set it in the study")
        if name in entries:
            raise refuse(key, f"params: {key} and {entries[name][0]} are one parameter; keep one")
        entries[name] = key, entry
    return [_parameter(name, key, entry, entries) for name, (key, entry) in entries.items()]


def _parameter(name: str, key: Text, entry: Any, known: Collection[str]) -> Parameter:
    label = Text(f"params.{key}", key.where)
    if isinstance(entry, list):
        raise refuse(key, f"{label} is a list; give one default here, and sweep it in the study")
    form: dict[Any, Any] = {"default": entry}
    if isinstance(entry, dict):
        form = checked_keys(entry, label, _LONG_FORM)
    written = form.get("default")
    unit = str(form.get("unit") or _implied_unit(name, written))
    if unit not in ("h", "1/h", "1", ""):
        raise refuse(key, f"{label}.unit = {unit}: use h, 1/h or 1")
    if name == "mission_time" and unit != "h":
        raise refuse(key, f"{label} must be a time; give it the unit h")

    def limit(end: str, otherwise: float) -> float:
        if form.get(end) is None:
            return otherwise
        return float(read_arithmetic(f"{label}.{end}", form[end], unit, ())({}))

    whole = str(form.get("whole", "false")).lower()
    if whole not in ("true", "false"):
        raise refuse(key, f"{label}.whole = {whole}: use true or false")
    low = limit("min", 0 if unit in ("h", "1/h") or name == "beta" else -math.inf)
    domain = Interval(low, limit("max", 1 if name == "beta" else math.inf), whole=whole == "true")

    default: float | str | None = None
    if written is not None:
        expression = read_arithmetic(label, written, unit, [k for k in known if k != name])
        default = expression.text if expression.names else float(expression({}))
        if isinstance(default, float) and not domain.holds(default):
            raise refuse(key, f"{label} = {written}: it must be {domain}")
    return Parameter(name, unit, domain, default, str(form.get("meaning") or name))


def _implied_unit(name: str, default: object) -> str:
    try:
        quantity = read_quantity(default) if isinstance(default, str) else None
    except ValueError:
        quantity = None  # reported, with its line, when the default is read
    if name == "failure_rate":
        return "1/h"
    if name in ("tau", "recovery_time", "mission_time"):
        return "h"
    if quantity and quantity[1]:
        return quantity[1]
    return {"rate": "1/h", "time": "h", "beta": "1"}.get(name.rpartition("_")[2], "")
