"""From the text of `-m` and `-e`, or a callable, to a `Spec`. Every mistake is caught here."""

import importlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import metadata
from typing import Any, get_args

from uscp.exact import SOLVERS
from uscp.formats.registry import check_holds_costs
from uscp.heuristics import METHODS
from uscp.model.errors import InputError, unknown
from uscp.model.instance import Instance
from uscp.model.options import Option, Parameter, Reduce, parameters, parse_options, split_options
from uscp.model.run import Entry
from uscp.run.own import function as user
from uscp.run.own.command import COMMAND, program_digest
from uscp.run.records import Kind, Spec

Method = str | Callable[..., Any]
Methods = Method | Iterable[Method] | Mapping[str, Method]

_PORTFOLIO = Entry(
    "uscp.run.portfolio:portfolio",
    "the solvers that suit each part, in turns, beside a search for covers",
    threads=4096,
    by_parts=False,
)
BUILT_IN: dict[Kind, dict[str, Entry]] = {
    "method": {**METHODS, "command": COMMAND},
    "solver": {**SOLVERS, "portfolio": _PORTFOLIO},
}
_WARM = Parameter((bool,), True, Option("start from the best cover's size, and rule out one less"))
_REDUCE = Parameter((bool,), True, get_args(Reduce)[1])
_LABELLED = re.compile(r"(?s)(\s*[^=:\s][^=:]*)=\s*(.+)")
_FILE = re.compile(r"(?s)([^=]+?\.py)(?::(\w*)(?:[:,](.*))?)?")


def method_specs(methods: Methods) -> list[Spec]:
    """A mapping gives each method its label. The same text twice counts once."""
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
            return replace(spec, code=program_digest(**spec.options), foreign=True)
        return spec
    if file := _FILE.fullmatch(method):
        return user.file_spec(method, file[1], file[2], file[3] or "")
    if name in plug_ins():
        return user.plug_in_spec(method, plug_ins()[name], options)
    if name in BUILT_IN["solver"]:
        raise InputError(f"{name} is a solver, not a method: give it to -e")
    raise unknown("method", name, [*BUILT_IN["method"], *plug_ins()])


def is_default_search(spec: Spec) -> bool:
    """Whether this is `weighting` as it comes, which is the portfolio's own search."""
    return spec.function == METHODS["weighting"].function and not spec.options


def can_archive(spec: Spec) -> bool:
    """Whether the solver can write a large proof to a certificate's file as it is made."""
    searches = SOLVERS["branch"].function, SOLVERS["symmetry"].function
    return takes_long_proof(spec) or spec.function in searches


def takes_long_proof(spec: Spec) -> bool:
    """Whether the solver can resume from a work folder, and share its cases out."""
    return spec.function in (_PORTFOLIO.function, SOLVERS["lp-search"].function)


def solver_specs(solvers: str | Iterable[str]) -> list[Spec]:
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
    """Refuse what cannot deal with the instance's costs."""
    for spec in specs:
        if instance.whole_costs is not None and not spec.with_costs:
            others = [name for name, entry in BUILT_IN[spec.kind].items() if entry.with_costs]
            raise InputError(
                f"{spec.label} is defined for unit costs alone, and {instance.name} has other "
                f"costs. These {spec.kind}s take costs: {', '.join(others)}."
            )
        if spec.function == COMMAND.function:
            check_holds_costs(spec.options.get("format", "orlib"), instance)


def with_options(method: str, options: Mapping[str, str]) -> str:
    """The text of a method with further options."""
    if labelled := _LABELLED.fullmatch(method):
        method = labelled[2]
    file = None if method.partition(":")[0] in BUILT_IN["method"] else _FILE.fullmatch(method)
    has_options = file[3] if file else ":" in method
    return method + ("," if has_options else ":") + ",".join(f"{k}={v}" for k, v in options.items())


def plug_ins() -> dict[str, metadata.EntryPoint]:
    return {point.name: point for point in metadata.entry_points(group="uscp.methods")}


def options_of(kind: Kind, name: str) -> dict[str, Parameter]:
    module, _, function = BUILT_IN[kind][name].function.partition(":")
    known = parameters(getattr(importlib.import_module(module), function))
    return {**known, "reduce": _REDUCE, "warm": _WARM} if kind == "solver" else known


def _built_in(kind: Kind, text: str) -> Spec:
    name, _, written = text.partition(":")
    entry, options = BUILT_IN[kind][name], {}
    if written or name == "command":  # otherwise spare this process the import of numba
        known = options_of(kind, name)
        given = parse_options(name, known, split_options(name, written))
        # A default that is spelt out changes nothing, not even which stored runs will do.
        options = {key: value for key, value in given.items() if value != known[key].default}
    by_parts = kind == "solver" and entry.by_parts
    return Spec(
        label=text,
        kind=kind,
        function=entry.function,
        code="",
        by_parts=by_parts,
        warm=options.pop("warm", True),
        options=options,
        random=entry.random,
        brief=entry.brief,
        process=entry.process,
        threads=entry.threads,
        with_costs=entry.with_costs,
    )
