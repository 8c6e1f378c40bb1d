"""Names and numbers as people type them, in studies and in questions alike."""

import math
import re
import unicodedata
from collections.abc import Collection

ALIASES = {"β": "beta", "λ": "failure_rate", "lambda": "failure_rate", "τ": "tau"}

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIGNS = str.maketrans("−–‐‑·⋅∙×", "----****") | {ord("∞"): "inf"}


def standard_name(name: str, known: Collection[str] = ()) -> str:
    """`β` is `beta`, `λ_mine` is `failure_rate_mine`, and `s_c` is `S_C` if that is known."""
    name = unicodedata.normalize("NFKC", name).strip()
    if name in known:
        return name
    head, bar, tail = name.partition("_")
    plain = ALIASES.get(head, head) + bar + tail
    if plain in known or (not known and not bar):
        return plain
    alike = [other for other in known if other.casefold() in (name.casefold(), plain.casefold())]
    return alike[0] if len(alike) == 1 else ALIASES.get(name, name)


def tidy(text: str) -> str:
    """The ASCII spelling of signs, spaces and powers of ten: `2·10⁻⁵` becomes `2e-5`."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_SIGNS).split())
    # Only where it starts a value: within arithmetic, the order of operations must decide.
    power = r"^([-+]?)(?:(\d+\.?\d*|\.\d+) ?[*xх] ?)?10 ?(?:\^|\*\*) ?([-+]?\d+)(?![\d.]| ?[*^])"
    return re.sub(power, lambda m: f"{m[1]}{m[2] or 1}e{m[3]}", text)


def show(value: object, digits: int = 12) -> str:
    """A label or a value, short enough to read and exact enough to type back."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def show_value(value: object, digits: int = 6) -> str:
    """A result. One that is close to 1, such as a reliability, keeps the digits that matter."""
    if isinstance(value, float) and 1e-13 < abs(1 - value) < 1e-3:
        digits = min(2 - math.floor(math.log10(abs(1 - value))) + (value > 1), 16)
    return show(value, digits)


def show_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def spreadsheet_text(value: object) -> object:
    """A CSV field. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
