"""Independent tasks spread over processes, with their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, TypeAlias, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress: TypeAlias = Callable[[int, int], None]


def run_in_order(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    jobs: int = 1,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """Yield `function(task)` for each task, telling `progress` (done, total) if tasks are sized."""
    total = len(tasks) if isinstance(tasks, Sized) else None
    results = map(function, tasks) if jobs == 1 or total == 1 else _pooled(function, tasks, jobs)
    for done, result in enumerate(results, start=1):
        if progress is not None and total is not None:
            progress(done, total)
        yield result


def _pooled(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Iterator[Result]:
    # Loky's workers are fresh interpreters (forking is unsafe once HiGHS has started threads)
    # that do not run the user's script again, and they accept classes defined in a notebook.
    from joblib.externals.loky import ProcessPoolExecutor

    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(jobs, env=threads)
    try:
        yield from in_order(lambda task: pool.submit(function, task), tasks, ahead=4 * jobs)
    finally:
        pool.shutdown(kill_workers=True)


def in_order(submit: Callable[[Task], Any], tasks: Iterable[Task], ahead: int) -> Iterator[Any]:
    """The results of submitted futures. Only `ahead` are out at once, which bounds the memory."""
    pending: deque[Any] = deque()
    for task in tasks:
        pending.append(submit(task))
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
