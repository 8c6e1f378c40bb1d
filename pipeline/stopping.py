"""Ctrl-C and SIGTERM as a clean stop. This file imports nothing heavy."""

import contextlib
import logging
import signal
import threading
from collections.abc import Iterator
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)

requested = threading.Event()
"""Set at the first signal, as a library may swallow the exception or turn it into another."""


def on_signals() -> None:
    """From now on the first signal raises KeyboardInterrupt, and a second ends the process."""

    def stop(number: int, frame: Any) -> None:
        requested.set()
        for name in _SIGNALS:
            signal.signal(name, signal.SIG_DFL)
        logging.getLogger("asyncio").disabled = True
        raise KeyboardInterrupt

    for name in _SIGNALS:
        signal.signal(name, stop)


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """Signals wait until the end of the block."""
    caught: list[int] = []
    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
