"""Long work, spread over threads and reported to whoever is watching."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")
Advance = Callable[[], None]
Watcher = Callable[[str, int | None], AbstractContextManager[Advance]]

MOST_THREADS = 8
KEPT_BLOCK = 30 * 2**20
watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def step(title: str, total: int | None = None) -> Iterator[Advance]:
    """A stretch of work. Call what it yields after each of `total` parts."""
    watch = watcher.get()
    with nullcontext(lambda: None) if watch is None else watch(title, total) as advance:
        yield advance


def threads() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)


def keep_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones for reuse.

    Otherwise arrays go back to the system, and fetching them again takes up to a third of the time.
    """
    bytes(KEPT_BLOCK)


def on_threads(title: str, work: Callable[[A], B], items: Sequence[A]) -> list[B]:
    """`work` on each item, in order. NumPy releases the interpreter lock, so threads do help."""
    keep_memory()
    results = []
    pool = ThreadPoolExecutor(threads())
    try:
        with step(title, len(items)) as advance:
            for result in pool.map(work, items):
                results.append(result)
                advance()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for the queue
    return results
