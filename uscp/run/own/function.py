"""A user's Python method: a function in a file, a callable or a plug-in.

The parent turns it into a `Spec`, and a worker loads it from that, seeds it and calls it.
"""

import hashlib
import importlib.util
import inspect
import io
import pickle
import random
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from uscp.model.errors import InputError, unknown
from uscp.model.instance import Instance
from uscp.model.options import GIVEN, parameters, parse_options, split_options
from uscp.model.run import Budget, Report
from uscp.proof.units import amount
from uscp.run.own.sources import (
    compiled,
    forgetting_imports,
    is_installed,
    root_of,
    sources_beside,
    sources_of,
)
from uscp.run.records import Spec


def seed_generators(seed: int) -> None:
    """Seed the global generators of Python, numpy and numba, which a user's method may use."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "numba" in sys.modules:
        from uscp.kernels.numba_internals import seed_numba

        seed_numba(seed)


Function = Callable[..., Any]


def file_spec(label: str, file: str, name: str | None, options: str) -> Spec:
    """Return the spec of the function `name` in a Python file, which is loaded to check it."""
    path, sources = _named_file(file, name)
    with _loading(file), forgetting_imports():
        module = _import_file(path, sources[path.name])
    function = _function_in(module, file, str(name))
    spec = _spec(label, function, f"{path.name}:{name}", options, path.parent, sources)
    return _with_sources_beside(spec)


def unloaded_file_spec(file: str, name: str | None, options: str) -> Spec:
    """Return the spec of the function `name` in a Python file, without running any of the file.

    Each run loads the file on its own clock. So one that is broken, or that crashes or hangs as it
    loads, gives failed runs and does no harm to this process. The spec serves on this machine only.
    """
    path, sources = _named_file(file, name)
    label = f"{file}:{name}"
    pickled = pickle.dumps(_FunctionInFile(str(path), sources[path.name], str(name), options))
    code = hashlib.sha256(pickled).hexdigest()
    return Spec(label, "method", pickled, code, process=code, foreign=True, root=str(path.parent))


@dataclass(frozen=True)
class _FunctionInFile:
    """A method that loads a user's file from its `text`, and then calls the function `name`."""

    path: str
    text: bytes
    name: str
    options: str

    def __call__(self, instance: Instance, budget: Budget, seed: int, report: Report) -> Any:
        path = Path(self.path)
        with _loading(path.name):
            module = _import_file(path, self.text)
        function = _function_in(module, path.name, self.name)
        options = _checked_options(self.name, function, self.options)[0]
        return call(function, instance, budget, seed, report, options)


def _named_file(file: str, name: str | None) -> tuple[Path, dict[str, bytes]]:
    """Return the path of a method's file, and its content by its name, or refuse `file:name`."""
    path = Path(file).absolute()
    if not path.is_file():
        raise InputError(f"{file}: no such file")
    if not name:
        raise InputError(f"name the function after the file, as in {file}:search")
    return path, sources_of(path.parent, [path])


def _function_in(module: Any, file: str, name: str) -> Function:
    """Return the function of this name in the `module` that was loaded from `file`."""
    if not callable(getattr(module, name, None)):
        raise unknown(
            f"function in {file}:",
            name,
            [n for n, v in vars(module).items() if inspect.isfunction(v)],
        )
    return getattr(module, name)


def plug_in_spec(label: str, point: metadata.EntryPoint, options: str) -> Spec:
    """Return the spec of a method that an installed package offers as an entry point."""
    with _loading(f"the plug-in {point.name}"):
        function = point.load()
    file = Path(str(sys.modules[point.module].__file__))
    root = root_of(point.module, file)
    reference = f"{point.module}:{point.attr}"
    version = point.dist.version if point.dist else ""
    spec = _spec(label, function, reference, options, root, sources_of(root, [file]), version)
    return _with_sources_beside(spec)


def callable_spec(function: Function, options: str = "", *, travels: bool = True) -> Spec:
    """Return the spec of a Python callable, which is pickled so that a worker can load it.

    A spec that `travels` can be run on another machine, and so holds the files beside the function.
    """
    import cloudpickle

    inner = getattr(function, "func", function)  # of a functools.partial
    label = getattr(inner, "__name__", type(inner).__name__)
    # cloudpickle copies what a script or notebook defines, and refers to other modules by name.
    modules: dict[str, Path] = {}

    class Noting(cloudpickle.Pickler):
        def persistent_id(self, value: object) -> None:
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
            file = (
                getattr(sys.modules.get(name), "__file__", None) if isinstance(name, str) else None
            )
            if file and name != "__main__":
                modules[str(name)] = Path(file)

    try:
        buffer = io.BytesIO()
        Noting(buffer).dump(function)
        pickled = buffer.getvalue()
    except Exception as error:
        raise InputError(f"{label} cannot be sent to a worker process: {error}") from None
    own = {
        name: file
        for name, file in modules.items()
        if not is_installed(name, file) or name == inner.__module__
    }
    by_root: dict[Path, list[Path]] = {}
    for name, file in sorted(own.items()):
        by_root.setdefault(root_of(name, file), []).append(file)
    sources = {k: v for root, files in by_root.items() for k, v in sources_of(root, files).items()}
    spec = _spec(label, function, pickled, options, next(iter(by_root), Path.cwd()), sources)
    return _with_sources_beside(spec) if travels else spec


def _spec(
    label: str,
    function: Function,
    reference: str | bytes,
    options: str,
    root: Path,
    sources: dict[str, bytes],
    version: str = "",
) -> Spec:
    """Check a user's function and its options, and return the `Spec` by which a worker runs it.

    `reference` is "file.py:name", "module:name" or the pickled function. `sources` holds the files
    that define it, by their paths under `root`, and `version` is a plug-in's. What else it imports
    is recorded by each run.
    """
    values, required = _checked_options(label, function, options)
    code = hashlib.sha256(repr([reference, version, sorted(sources.items())]).encode()).hexdigest()
    return Spec(
        label,
        "method",
        reference,
        code,
        values,
        process=code,
        foreign=True,
        root=str(root),
        sources=sources,
        required=required,
    )


def _with_sources_beside(spec: Spec) -> Spec:
    """Add to a function's spec the other Python files that it might import from its folder."""
    return replace(spec, sources=sources_beside(Path(spec.root), spec.sources) | spec.sources)


def _checked_options(
    label: str, function: Function, options: str
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Check that a function can take an instance and these options, which are given as text.

    Return the options' values, and the names of those that have no default.
    """
    try:
        first = next(iter(inspect.signature(function).parameters), None)
    except (TypeError, ValueError):
        first = None
    if first is None:
        raise InputError(f"{label} must be a function whose first parameter takes the instance")
    owner = label.removesuffix(options).rstrip(":,")
    known = parameters(function)
    values = parse_options(owner, known, split_options(owner, options))
    return values, tuple(name for name, one in known.items() if one.required)


@contextmanager
def _loading(what: str) -> Iterator[None]:
    """Turn an error in loading the user's code into an `InputError`.

    Whatever that code prints goes to stderr.
    """
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"{what} cannot be loaded: {type(error).__name__}: {error}") from None


def _import_file(path: Path, text: bytes) -> Any:
    """Run a file's text as a new module, with its folder first on the path, and return it."""
    name = "uscp_user_" + hashlib.sha256(str(path).encode()).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.parent))
    try:
        # Compiled from the source: a cached .pyc misses an edit made within the same second.
        exec(compiled(text, str(path)), vars(module))
    finally:
        sys.path.remove(str(path.parent))
    return module


def unpacked(spec: Spec) -> Path:
    """Return the folder that holds the source files of a user's method.

    If they are missing here, as on another machine of a cluster, the copies in `spec` are first
    written to a temporary folder.
    """
    root = Path(spec.root)
    if not all((root / name).is_file() for name in spec.sources):
        root = Path(tempfile.mkdtemp())  # inside the worker's own folder, which is removed with it
        for name, text in spec.sources.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(text)
    return root


def load_function(spec: Spec, root: Path, seed: int) -> Function:
    """Load a user's function in a worker, from the folder `root`.

    The random generators are seeded first, since a module may draw from them as it loads.
    """
    seed_generators(seed)
    sys.path.insert(0, str(root))
    if isinstance(spec.function, bytes):
        return pickle.loads(spec.function)
    place, _, name = spec.function.rpartition(":")
    found: Any = (
        _import_file(root / place, spec.sources.get(place) or (root / place).read_bytes())
        if place.endswith(".py")
        else importlib.import_module(place)
    )
    for part in name.split("."):
        found = getattr(found, part)
    return found


def call(
    function: Function,
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    options: dict[str, Any],
) -> Any:
    """Seed the generators, and call a user's function with the instance and its options.

    It is given `budget`, `seed` and `report` too, if it has parameters of those names.
    """
    seed_generators(seed)
    first, *others = inspect.signature(function).parameters.values()
    if budget.target is not None:  # the function counts in the user's numbers
        target: Any = amount(budget.target, instance.cost_unit)
        budget = replace(budget, target=target)
    offered = dict(zip(GIVEN, (instance, budget, seed, report), strict=True))
    wanted = {
        parameter.name: offered[parameter.name] for parameter in others if parameter.name in offered
    }
    if first.kind is first.KEYWORD_ONLY:
        return listed_if_lazy(function(**{first.name: instance}, **wanted, **options))
    return listed_if_lazy(function(instance, **wanted, **options))


def listed_if_lazy(choice: Any) -> Any:
    """Turn a generator into a list, and return anything else as it is.

    A generator does its work when it is read, which must happen while the run's clock is running.
    """
    return (
        list(choice) if isinstance(choice, Iterable) and not isinstance(choice, Sized) else choice
    )
