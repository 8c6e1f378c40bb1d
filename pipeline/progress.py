"""Showing a run's progress: a bar on a terminal, plain lines anywhere else."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

LINE_SECONDS = 10


@contextlib.contextmanager
def showing(total: int, visible: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of cells done."""
    started = time.monotonic()

    def pace(done: int) -> str:
        rate = done / max(time.monotonic() - started, 1e-9)
        if not done:
            return "no block is finished yet"
        left = datetime.timedelta(seconds=round(min((total - done) / rate, 1e9)))
        return f"{rate:,.{0 if rate >= 100 else 2}f} cells/s, {left} left"

    if not visible:
        yield lambda done: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task("starting", total=total)
            yield lambda done: bar.update(task, completed=done, description=pace(done))
    else:
        due, last = started + 1, 0

        def line(done: int) -> None:
            nonlocal due, last
            if time.monotonic() >= due or last < done == total:
                due, last = time.monotonic() + LINE_SECONDS, done
                share = f"{done:,} of {total:,} cells ({100 * done // total} %)"
                print(f"{time.strftime('%H:%M:%S')} {share}, {pace(done)}", file=sys.stderr)

        yield line
