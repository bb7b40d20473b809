"""Slow work on another thread, awaited by a procedure."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

from bridge.link.autopilot import Procedure

T = TypeVar("T")


def in_background(executor: Executor, job: Callable[[], T]) -> Procedure[T]:
    future = executor.submit(job)
    while not future.done():
        yield
    return future.result()
