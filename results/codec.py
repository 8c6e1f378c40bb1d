"""A chunk as bytes: Blosc lz4 with shuffle, followed by a CRC-32C of the compressed bytes."""

import functools
import math
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import blosc  # pyright: ignore[reportAttributeAccessIssue]
from numpy.typing import NDArray

# To zarr, Blosc is a filter and the checksum the compressor: damage is then seen before Blosc runs.
FILTERS = [{"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 65536}]
COMPRESSOR = {"id": "crc32c", "location": "end"}


class DamagedError(ValueError):
    """The bytes are not the chunk that was written."""


def encode(array: NDArray[Any]) -> tuple[bytes, bytes]:
    """The two pieces of a chunk's file."""
    codec = FILTERS[0]
    packed = blosc.compress(
        np.ascontiguousarray(array), b"lz4", codec["clevel"], codec["shuffle"], codec["blocksize"]
    )
    return packed, _checksum(packed)


@functools.lru_cache(maxsize=64)
def uniform(value: float, dtype: np.dtype[Any], shape: tuple[int, ...]) -> bytes:
    """The file of a chunk that holds one value throughout, as most of `status` does."""
    return b"".join(encode(np.full(shape, value, dtype)))


def decode(data: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    packed = data[:-4]
    if len(packed) < 16 or _checksum(packed) != data[-4:]:
        raise DamagedError("its checksum is wrong")
    sizes = [int.from_bytes(packed[at : at + 4], "little") for at in (4, 12)]  # Blosc's header
    if sizes != [math.prod(shape) * dtype.itemsize, len(packed)]:
        raise DamagedError("its size is wrong")
    array = np.empty(shape, dtype)
    try:
        blosc.decompress(packed, array)
    except RuntimeError as error:
        raise DamagedError("it does not decompress") from error
    return array


def _checksum(data: bytes) -> bytes:
    return google_crc32c.value(data).to_bytes(4, "little")


blosc.use_threads = False  # the callers run one chunk on each core already
