"""The errors that a user is meant to read."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The input was refused, and nothing was written."""


class CubeError(OSError):
    """A cube could not be read, written or finished. What it holds already is kept."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest right one, and the choices."""
    choices = {name.casefold(): name for name in known}
    listed = ", ".join(list(choices.values())[:30]) + (", ..." if len(choices) > 30 else "")
    nearest = difflib.get_close_matches(word.casefold()[:100], choices, n=1, cutoff=0.5)
    guess = f"Did you mean {choices[nearest[0]]}? " if nearest else ""
    return f"{guess}Choose from: {listed}." if choices else "There are none."
