"""Working on two items at a time, while keeping their order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# NumPy and Arrow release the GIL. Each further worker on a national day would cost 100 MB.
_WORKERS = 2


def map_ahead(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Yield `work(item)` for each item in order, with worker threads running a little ahead.

    `items` is consumed in the caller's thread. If it raises, as when a download fails, the
    results of the items before are still yielded, and the error comes last.
    """
    running: deque[Future[_Result]] = deque()
    remaining = iter(items)
    failure = None
    with ThreadPoolExecutor(_WORKERS) as pool:
        while True:
            try:
                item = next(remaining)
            except StopIteration:
                break
            except Exception as error:
                failure = error
                break
            running.append(pool.submit(work, item))
            while running and (len(running) > _WORKERS or running[0].done()):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    if failure:
        raise failure
