"""The connection to a Dask cluster."""

import warnings
from typing import Any

from uscp.model.errors import InputError, notices

_CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A Dask client, which the caller closes."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install uscp with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # a malformed address fails in many ways
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    if not client.nthreads():
        notices.warning("the cluster has no workers yet; the runs will wait for some")
    return client


def placed_on(client: Any, value: Any) -> Any:
    """A future of the value. Unlike a scattered copy, it is replaced if its worker is lost."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the size of the task
        return client.submit(_held, value, pure=False)


def cluster_failure(error: Exception, kept: str) -> str:
    return (
        f"the Dask cluster failed ({type(error).__name__}: {error}). {kept} are kept. "
        "Is it still up, with this version of uscp on each worker?"
    )


def _held(value: Any) -> Any:
    return value
