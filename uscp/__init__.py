"""Heuristics for unicost set covering, scored against proven lower bounds."""

# The command cannot catch Ctrl-C until this file has run, so it does without `typing`.
import importlib.util
import os

TYPE_CHECKING = False

# Run from a checkout's root, this folder hides the installed package. The two subpackages that
# live beside it are then found in the installed copy, or failing that in the checkout itself.
if importlib.util.find_spec("uscp.heuristics") is None:
    import pkgutil

    __path__ = pkgutil.extend_path(__path__, __name__)
    if importlib.util.find_spec("uscp.heuristics") is None:
        __path__.append(os.path.dirname(__path__[0]))

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Instance",
    "RunError",
    "bound",
    "compare",
    "counterexample",
    "debug",
    "known",
    "load",
    "score",
    "solve",
    "suite",
    "tune",
]

if TYPE_CHECKING:
    from typing import Any

    from uscp.api.bound import bound
    from uscp.api.compare import compare
    from uscp.api.counterexample import counterexample
    from uscp.api.debug import debug
    from uscp.api.known import known
    from uscp.api.load import load
    from uscp.api.score import score
    from uscp.api.solve import solve
    from uscp.api.suite import suite
    from uscp.api.tune import tune
    from uscp.model.errors import InputError, RunError
    from uscp.model.instance import Instance

_HOMES = {
    "InputError": "uscp.model.errors",
    "Instance": "uscp.model.instance",
    "RunError": "uscp.model.errors",
    "debug": "uscp.api.debug",
    "bound": "uscp.api.bound",
    "compare": "uscp.api.compare",
    "counterexample": "uscp.api.counterexample",
    "tune": "uscp.api.tune",
    "load": "uscp.api.load",
    "solve": "uscp.api.solve",
    "score": "uscp.api.score",
    "suite": "uscp.api.suite",
    "known": "uscp.api.known",
}


def __getattr__(name: str) -> "Any":
    # Imported on first use, so that `uscp --help` and each worker pay only for what they need.
    if name not in _HOMES:
        raise AttributeError(f"module 'uscp' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
