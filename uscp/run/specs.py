"""Turn a method's or solver's name, or a function, into a `Spec` that a worker can run.

Every mistake in the text of `-m` and `-e` is caught here, before any run.
"""

import importlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import metadata
from typing import get_args

from uscp.exact import SOLVERS
from uscp.formats.registry import check_holds_costs
from uscp.heuristics import METHODS
from uscp.model.errors import InputError, unknown
from uscp.model.instance import Instance, features_of
from uscp.model.options import Option, Parameter, Reduce, parameters, parse_options, split_options
from uscp.model.run import Algorithm
from uscp.model.settings import Method
from uscp.run.own import function as user
from uscp.run.own.command import COMMAND, own_options, program_digest
from uscp.run.records import Kind, Spec

Methods = Method | Iterable[Method] | Mapping[str, Method]

_PORTFOLIO = Algorithm(
    "uscp.run.portfolio:portfolio",
    "the solvers that suit each part, in turns, beside a search for covers",
    threads=4096,
    by_parts=False,
)
BUILT_IN: dict[Kind, dict[str, Algorithm]] = {
    "method": {**METHODS, "command": COMMAND},
    "solver": {**SOLVERS, "portfolio": _PORTFOLIO},
}
_WARM = Parameter((bool,), True, Option("tell the solver the best cover's size, as a cutoff"))
_REDUCE = Parameter((bool,), True, get_args(Reduce)[1])
_LABELLED = re.compile(r"(?s)(\s*[^=:\s][^=:]*)=\s*(.+)")
_FILE = re.compile(r"(?s)([^=]+?\.py)(?::(\w*)(?:[:,](.*))?)?")


def method_specs(methods: Methods) -> list[Spec]:
    """Return the specs of one method or of several.

    A mapping gives each method its label. In a list, the same text twice counts once.
    """
    if isinstance(methods, Mapping):
        return [replace(method_spec(method), label=str(label)) for label, method in methods.items()]
    specs: dict[str, Spec] = {}
    for method in dict.fromkeys(
        [methods] if isinstance(methods, str) or callable(methods) else methods
    ):
        spec = method_spec(method)
        label = spec.label if spec.label not in specs else f"{spec.label} ({len(specs) + 1})"
        specs[label] = replace(spec, label=label)
    return list(specs.values())


def method_spec(method: Method) -> Spec:
    """Return the spec of one method: a function, a built-in name, a plug-in or `file.py:function`.

    A text may begin with `LABEL=`, and may end with options.
    """
    if callable(method):
        return user.callable_spec(method)
    if not isinstance(method, str):
        raise InputError(f"expected a method's name or a function, found {method!r}")
    if labelled := _LABELLED.fullmatch(method):
        return replace(method_spec(labelled[2]), label=labelled[1].strip())
    name, _, options = method.partition(":")
    if name in BUILT_IN["method"]:
        spec = _built_in("method", method)
        if name == "command":
            required = tuple(own_options(spec.options["run"]))
            return replace(
                spec, code=program_digest(**spec.options), foreign=True, required=required
            )
        return spec
    if file := _FILE.fullmatch(method):
        return user.file_spec(method, file[1], file[2], file[3] or "")
    if name in plug_ins():
        return user.plug_in_spec(method, plug_ins()[name], options)
    if name in BUILT_IN["solver"]:
        raise InputError(f"{name} is a solver, not a method: give it to -e")
    raise unknown("method", name, [*BUILT_IN["method"], *plug_ins()])


def is_default_search(spec: Spec) -> bool:
    """Return whether `spec` is the local search `weighting` with its default options.

    The portfolio solver runs that same search itself.
    """
    return spec.function == METHODS["weighting"].function and not spec.options


def is_portfolio(spec: Spec) -> bool:
    return spec.function == _PORTFOLIO.function


def can_archive(spec: Spec) -> bool:
    """Return whether the solver can write a large proof to a certificate's file as it is made."""
    searches = SOLVERS["branch"].function, SOLVERS["symmetry"].function
    return takes_long_proof(spec) or spec.function in searches


def takes_long_proof(spec: Spec) -> bool:
    """Return whether the solver can save and resume a proof (`--work`), and use a cluster."""
    return spec.function in (_PORTFOLIO.function, SOLVERS["lp-search"].function)


def solver_specs(solvers: str | Iterable[str]) -> list[Spec]:
    """Return the specs of the solvers with these names. The name "none" gives an empty list."""
    texts = list(dict.fromkeys([solvers] if isinstance(solvers, str) else solvers))
    if "none" in texts and len(texts) > 1:
        raise InputError("-e none skips the bounds, so it cannot stand beside a solver")
    return [solver_spec(text) for text in texts if text != "none"]


def solver_spec(text: str) -> Spec:
    name = text.partition(":")[0]
    if name in BUILT_IN["method"]:
        raise InputError(f"{name} is a method, not a solver: give it to -m")
    if name not in BUILT_IN["solver"]:
        raise unknown("solver", name, [*BUILT_IN["solver"], "none"])
    return _built_in("solver", text)


def check_suits(specs: Iterable[Spec], instance: Instance) -> None:
    """Raise `InputError` if a method or solver cannot handle one of the instance's features.

    Those are costs, demands and partial cover.
    """
    needed = features_of(instance)
    for spec in specs:
        if lacking := needed.difference(spec.takes):
            others = [name for name, one in BUILT_IN[spec.kind].items() if needed <= {*one.takes}]
            raise InputError(
                f"{spec.label} is defined for unit costs alone, and {instance.name} has other "
                f"costs. These {spec.kind}s take costs: {', '.join(others)}."
                if lacking == {"costs"}
                else f"{spec.label} is defined for covering every element once. These "
                f"{spec.kind}s take --at-most, --fraction and --times: {', '.join(others)}."
            )
        if spec.function == COMMAND.function:
            check_holds_costs(spec.options.get("format", "orlib"), instance)


def split_method(method: str) -> tuple[str | None, str, dict[str, str]]:
    """Split a method's text into its label or None, its name, and its options as text."""
    label = None
    while labelled := _LABELLED.fullmatch(method):
        label, method = label or labelled[1].strip(), labelled[2]
    name, _, options = method.partition(":")
    if name not in BUILT_IN["method"] and (file := _FILE.fullmatch(method)):
        name = f"{file[1]}:{file[2]}" if file[2] else file[1]
        options = file[3] or ""
    return label, name, split_options(name, options)


def with_options(method: str, options: Mapping[str, str]) -> str:
    """Return a method's text without its label, and with these options added or replaced."""
    _, name, own = split_method(method)
    written = ",".join(f"{key}={value}" for key, value in {**own, **options}.items())
    return f"{name}:{written}" if written else name


def plug_ins() -> dict[str, metadata.EntryPoint]:
    """Return by name the methods that packages offer under the entry point `uscp.methods`."""
    return {point.name: point for point in metadata.entry_points(group="uscp.methods")}


def options_of(kind: Kind, name: str) -> dict[str, Parameter]:
    """Return the options that a built-in method or solver takes. This imports its module."""
    module, _, function = BUILT_IN[kind][name].function.partition(":")
    known = parameters(getattr(importlib.import_module(module), function))
    return {**known, "reduce": _REDUCE, "warm": _WARM} if kind == "solver" else known


def _built_in(kind: Kind, text: str) -> Spec:
    """Return the spec of a built-in method or solver from its text, such as `tabu:tenure=5`."""
    name, _, written = text.partition(":")
    entry, options = BUILT_IN[kind][name], {}
    if written or name == "command":  # otherwise spare this process the import of numba
        known, texts = options_of(kind, name), split_options(name, written)
        if name == "command":
            known = own_options(texts.get("run", "")) | known
        given = parse_options(name, known, texts)
        # A default that is spelt out changes nothing, not even which stored runs will do.
        options = {key: value for key, value in given.items() if value != known[key].default}
    by_parts = kind == "solver" and entry.by_parts
    return Spec(
        label=text,
        kind=kind,
        function=entry.function,
        code="",
        by_parts=by_parts,
        warm=kind == "method" or options.pop("warm", True),
        options=options,
        random=entry.random,
        brief=entry.brief,
        process=entry.process,
        threads=entry.threads,
        takes=entry.takes,
    )
