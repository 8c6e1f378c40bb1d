"""Which random numbers a trial gets: a function of the cell's key and the trial's number alone."""

import hashlib
from collections.abc import Mapping

import numpy as np

# The state of NumPy's SFC64 generator, and the key from which each trial restarts it.
STREAM = np.dtype([(name, np.uint64) for name in ("a", "b", "c", "count", "key0", "key1")])


def stream_key(values: Mapping[str, float | str]) -> bytes:
    """A key that any change of a name or value alters, but not their order."""
    spelt = {n: v if isinstance(v, str) else (float(v) + 0.0).hex() for n, v in values.items()}
    return hashlib.blake2b(repr(sorted(spelt.items())).encode(), digest_size=16).digest()


def new_stream(key: bytes, purpose: str = "") -> np.void:
    """The record that a kernel draws from. Streams of different `purpose` are independent."""
    digest = hashlib.blake2b(key + purpose.encode(), digest_size=16).digest()
    return np.array([(0, 0, 0, 0, *np.frombuffer(digest, "<u8"))], STREAM)[0]
