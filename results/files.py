"""Writing a file that is made from a cube: a figure, a report or an export."""

import contextlib
import os
from collections.abc import Collection, Iterator
from pathlib import Path

from .cube import Cube
from .errors import CubeError, InputError


def output_path(
    cube: Cube, output: str | os.PathLike[str] | None, endings: Collection[str]
) -> Path:
    """By default it is named after the cube, with the first ending, in the working directory."""
    path = Path(output or Path(cube.store.name).stem + next(iter(endings))).expanduser()
    if path.suffix.lower() not in endings or path.is_dir():
        raise InputError(f"output = {path}: name a file that ends in {' or '.join(endings)}")
    return path


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only when it is whole."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except CubeError:
        raise
    except OSError as error:
        raise InputError(f"output = {path}: {error.strerror or error}; name another") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
