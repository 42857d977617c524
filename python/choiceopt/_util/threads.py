"""How many threads the work in hand may use."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from .checks import whole
from .machine import cores

_ALLOWED: ContextVar[int | None] = ContextVar("threads", default=None)


def allowed_threads() -> int:
    return _ALLOWED.get() or cores()


@contextlib.contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Sets `allowed_threads` for the calling thread. None leaves it as it is."""
    token = _ALLOWED.set(_ALLOWED.get() if threads is None else whole(threads, "threads", 1))
    try:
        yield
    finally:
        _ALLOWED.reset(token)
