"""Carries Ctrl-C, and errors in callbacks, past the native code, through which no exception can travel."""
import signal
import threading
from types import FrameType
from typing import Any

from ._native import Poll, library

POLL_SECONDS = 0.1


class _Caught(threading.local):
    def __init__(self) -> None:
        self.errors: list[BaseException] = []


caught = _Caught()
_poll = Poll(lambda _user: len(caught.errors))
_never = Poll(0)


class Interruptible:
    """Within it, what SIGINT's handler raises cancels the solve, and is raised on leaving."""

    def __enter__(self) -> None:
        self._outer_errors = caught.errors
        caught.errors = []
        self._handler: Any = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
        if callable(self._handler):
            signal.signal(signal.SIGINT, self._on_signal)
            library.lowrank_set_poll(_poll, None, POLL_SECONDS)

    def __exit__(self, *_failure: object) -> None:
        if callable(self._handler):
            library.lowrank_set_poll(_never, None, 0)
            signal.signal(signal.SIGINT, self._handler)
        errors, caught.errors = caught.errors, self._outer_errors
        if errors:
            raise errors[0] from None

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        try:
            self._handler(number, frame)
        except BaseException as error:
            caught.errors.append(error)
