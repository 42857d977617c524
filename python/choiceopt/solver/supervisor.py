"""Runs a method on a thread of its own, while the caller's watches the clock and Ctrl-C."""

import logging
import math
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from .. import _core
from ..model.result import relative_gap
from .search import Solve

_Run = TypeVar("_Run", bound=Solve)

logger = logging.getLogger("choiceopt")

_POLL_SECONDS = 0.05
_REPORT_SECONDS = 1.0
# SCIP cannot be stopped inside an LP solve. After this long the caller gets the result anyway,
# and the thread ends by itself once that LP does.
_GRACE_SECONDS = 0.5


def supervise(run: _Run, search: Callable[[_Run], object], display: bool | None) -> None:
    """With `display` None, the run is a step of a solve that reports its own progress."""
    finished = threading.Event()
    failures: list[BaseException] = []

    def work() -> None:
        try:
            search(run)
        except _core.Stopped:
            pass
        except BaseException as error:
            failures.append(error)
        finally:
            finished.set()

    threading.Thread(target=work, name="choiceopt", daemon=True).start()
    next_report, give_up = _REPORT_SECONDS, math.inf
    while run.clock.elapsed < give_up:
        try:
            if finished.wait(_POLL_SECONDS):
                break
            if run.clock.stopped:
                run.stop_solver()
                give_up = min(give_up, run.clock.elapsed + _GRACE_SECONDS)
            if run.clock.elapsed >= next_report:
                next_report = run.clock.elapsed + max(_REPORT_SECONDS, run.clock.elapsed / 20)
                _report(run, display)
        except KeyboardInterrupt:
            run.clock.interrupt()
        except BaseException:
            run.clock.interrupt()
            run.stop_solver()
            raise
    if failures:
        raise failures.pop()
    _report(run, display)


def _report(run: Solve, display: bool | None) -> None:
    if display is None:
        return
    line = f"{run.clock.elapsed:8.2f} s  "
    run.catch_up()
    if (score := run.score) is None:
        line += "setting up"
    else:
        value, bound = score.value, score.bound
        line += (
            f"best {value:<14.8g} bound {bound:<14.8g} "
            f"gap {relative_gap(value, bound):8.4%}  nodes {run.all_nodes}"
        )
    announce(line, display)


def announce(line: str, display: bool) -> None:
    logger.info("%s", line)
    if display:
        print(line, file=sys.stderr, flush=True)
