"""The connection to a Dask scheduler, which needs the extra `wrsn_planner[cluster]`."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from .. import __version__
from ..model.errors import InputError

_CONNECT_TIMEOUT_S = 10


@contextmanager
def connected(address: str, modules: Sequence[str]) -> Iterator[Any]:
    """Return a client of the scheduler at `address`, whose workers have this release and the files of `modules`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(f"cluster: {error}; install it with: pip install 'wrsn_planner[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {address}: {error}") from None
    with client:
        _require_same_release(client)
        for path in modules:
            client.upload_file(path, load=False)
        yield client


def require_connection(future: Future[Any], address: str) -> None:
    """Raise InputError if a task has ended because the scheduler is gone, which is no fault of the task."""
    if future.cancelled() or isinstance(future.exception(), CancelledError):
        raise InputError(f"cluster: the connection to {address} is lost")


def _require_same_release(client: Any) -> None:
    def release() -> str:
        # As a local function, this is sent whole, and so it runs where the package is missing.
        try:
            import wrsn_planner
        except ImportError:
            return "none"
        return wrsn_planner.__version__

    releases = client.run(release)
    if not releases:
        warnings.warn("the cluster has no workers yet, so the runs wait for some to join", stacklevel=1)
    for worker, theirs in releases.items():
        if theirs != __version__:
            raise InputError(f"cluster: the worker {worker} needs wrsn_planner {__version__}, and has {theirs}")
