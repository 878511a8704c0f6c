"""Running many like tasks, here or on an executor. Results never depend on where they ran."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_batch(
    work: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None
) -> Iterator[Result]:
    """``work`` on each item, in order. With an executor, both must be picklable; with None they run here."""
    return map(work, items) if executor is None else executor.map(work, items)
