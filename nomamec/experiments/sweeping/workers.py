"""Run many small tasks in this process, on several cores, or on a Dask cluster.

The matrices are tiny, so more BLAS threads would only compete for the cores, and could change the rounding. Every
process that solves is therefore held to one thread.
"""

import pickle
import sys
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import Any

from threadpoolctl import threadpool_limits

from ...model.presets import PRESETS
from ...model.version import __version__

MAX_BATCH = 32
BATCHES_PER_THREAD = 16


def run_tasks(function: Callable[..., Any], tasks: Sequence[tuple], jobs: int, client: Any) -> Generator[Any]:
    """Yield ``function(*task)`` for each task, in the order in which they finish."""
    if jobs == 1 and client is None:
        with threadpool_limits(1):
            yield from (function(*task) for task in tasks)
        return

    from joblib import Parallel, delayed, parallel_config

    pickled = _pickle((function, PRESETS))
    with (
        _on_cluster(client)
        if client
        else parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1, max_nbytes=None)
    ):
        parallel = Parallel(return_as="generator_unordered", batch_size=_batch_size(len(tasks), client))
        results = parallel(delayed(_call)(pickled, __version__, task) for task in tasks)
        try:
            for result in results:  # noqa: UP028 (`yield from` would close the results before we can)
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):  # after Ctrl-C, joblib would list the cancelled tasks
                results.close()


def _batch_size(tasks: int, client: Any) -> int | str:
    """Tasks travel in batches, since one solve is quicker than one message.

    joblib sizes them by timing, but on a cluster it takes a slow message for a slow task, and keeps them tiny.
    """
    if client is None:
        return "auto"
    threads = max(1, sum(client.nthreads().values()))
    return max(1, min(MAX_BATCH, tasks // (BATCHES_PER_THREAD * threads)))


@contextmanager
def _on_cluster(client: Any) -> Iterator[None]:
    from distributed import WorkerPlugin
    from joblib import parallel_config

    # Only the thread that set a BLAS limit can lift it. A plugin does both in the worker's main thread, whereas
    # the tasks run in several others.
    class OneThread(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            self.limit = threadpool_limits(1)

        def teardown(self, worker: Any) -> None:
            self.limit.restore_original_limits()

    client.register_plugin(OneThread(), name="nomamec")
    try:
        with parallel_config("dask", n_jobs=-1, client=client, wait_for_workers_timeout=3600):
            yield
    finally:
        with suppress(ValueError):  # another sweep on the same cluster has already removed it
            client.unregister_worker_plugin("nomamec")


def _pickle(value: Any) -> bytes:
    """Pickle the user's own modules by value, since a worker may lack them or hold an earlier state of them."""
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as undo, suppress(Exception):  # a module that holds a lock, say, must be imported by name
        for name, module in list(sys.modules.items()):
            if name not in registered and _is_the_users(name, getattr(module, "__dict__", {})):
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(value)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise ValueError(f"a method cannot be sent to other processes ({error}): use jobs=1") from None


def _is_the_users(name: str, module: dict[str, Any]) -> bool:
    file, package = str(module.get("__file__")), name.partition(".")[0]
    installed = "-packages" in file or package == "nomamec" or package in sys.stdlib_module_names
    return file.endswith(".py") and module.get("__name__") == name and not installed


def _call(pickled: bytes, version: str, task: tuple) -> Any:
    if version != __version__:
        raise ValueError("a worker has another version of nomamec: install the same one on the whole cluster")
    function, presets = _unpickle(pickled)
    PRESETS.update(presets)  # the user may have added one
    return function(*task)


_unpickle = lru_cache(maxsize=1)(pickle.loads)  # made by the process that started this work, never read from a file
