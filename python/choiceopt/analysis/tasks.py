"""Running independent tasks, here or on any concurrent.futures executor."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, as_completed
from typing import Any, Generic, NamedTuple, TypeVar

_T = TypeVar("_T")


class Done(NamedTuple, Generic[_T]):
    results: dict[Any, _T]
    failures: dict[Any, BaseException]


@contextlib.contextmanager
def _progress(label: str, total: int, display: bool) -> Iterator[Callable[[], None]]:
    if not display:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True)
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)


def run_tasks(
    tasks: Mapping[Any, Callable[[], _T]], executor: Executor | None, label: str, display: bool
) -> Done[_T]:
    """Results and errors by key, in the tasks' order. After Ctrl-C the rest count as failed."""
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures executor, not {type(executor).__name__}; "
            "from a Dask client, pass client.get_executor()"
        )
    results: dict[Any, _T] = {}
    failures: dict[Any, BaseException] = {}
    futures: dict[Future[_T], Any] = {}
    with _progress(label, len(tasks), display) as advance:

        def settle(key: Any, finish: Callable[[], _T]) -> None:
            try:
                results[key] = finish()
            except (Exception, CancelledError) as error:
                failures[key] = error
            advance()
            if getattr(results.get(key), "status", None) == "interrupted":
                raise KeyboardInterrupt

        try:
            for key, task in tasks.items():
                if executor is None:
                    settle(key, task)
                    continue
                try:
                    futures[executor.submit(task)] = key
                except Exception as error:
                    failures[key] = error
            for future in as_completed(futures):
                settle(futures[future], future.result)
        except KeyboardInterrupt:
            for future, key in futures.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    results[key] = future.result()
    return Done(
        {key: results[key] for key in tasks if key in results},
        {
            key: failures.get(key, KeyboardInterrupt("interrupted"))
            for key in tasks
            if key not in results
        },
    )


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
