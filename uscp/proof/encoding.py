"""The one writer and the one reader of proofs as JSON.

A rule is an object with its name under `rule`. A step is a list: its tag, and then its fields.
"""

from dataclasses import is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from uscp.proof import rules
from uscp.proof.rules import Proof, ProofError

_RULES: dict[type, str] = {
    rules.Dual: "dual",
    rules.Reduce: "reduce",
    rules.Split: "split",
    rules.Average: "average",
    rules.Tree: "tree",
    rules.Narrow: "narrow",
    rules.Cases: "cases",
    rules.Search: "search",
    rules.Cores: "cores",
    rules.Tables: "tables",
    rules.Pigeonhole: "pigeonhole",
    rules.Choices: "choices",
    rules.ByOrbit: "by-orbit",
}
"""Each rule's name in JSON."""
_STEPS: dict[type, int | str] = {
    rules.Force: 0,
    rules.DropSet: 1,
    rules.DropElement: 2,
    rules.Fold: "fold",
    rules.Exchange: "exchange",
    rules.Undercut: "undercut",
    rules.Branch: "branch",
    rules.TakeOne: "take-one",
    rules.DropOne: "drop-one",
    rules.Only: "only",
    rules.Count: "count",
    rules.Disjoint: "disjoint",
    rules.Weights: "weights",
    rules.Cliques: "cliques",
    rules.Exhaust: "exhaust",
    rules.Short: "short",
    rules.Propagate: "propagate",
    rules.Simplicial: "simplicial",
    rules.Conflicts: "conflicts",
    rules.Within: "within",
}
"""Each step's tag in JSON."""
_MOST_DIGITS = 40
_SINCE_FORMAT: dict[type, int] = {
    **dict.fromkeys([rules.Fold, rules.Exchange, rules.Cliques, rules.Exhaust], 2),
    rules.Undercut: 3,
    **dict.fromkeys([rules.Narrow, rules.Cases], 4),
    **dict.fromkeys([rules.Search, rules.Cores, rules.Tables, rules.Pigeonhole, rules.Within], 5),
    **dict.fromkeys([rules.Short, rules.Propagate, rules.Simplicial, rules.Conflicts], 5),
}
"""The version of the format that introduced each rule or step, where that is not 1."""


def write_proof(value: Any) -> Any:
    """Convert a proof, or any piece of one, to plain data that can be written as JSON."""
    if isinstance(value, list):
        return value if value and type(value[0]) is int else [write_proof(item) for item in value]
    if not is_dataclass(value):
        return value
    if isinstance(value, rules.Accepted):
        assert value.whole, "the proof was not kept"
        value = value.whole
    kind, fields = type(value), {name: write_proof(item) for name, item in vars(value).items()}
    if kind in _STEPS:
        return [_STEPS[kind], *fields.values()]
    return {"rule": _RULES[kind], **fields} if kind in _RULES else fields


def read_proof(data: Any) -> Proof:
    """Build a proof from parsed JSON, or raise `ProofError` if that is malformed.

    Whether the proof holds is for the checker to say.
    """
    try:
        return _read(Proof, data)
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        raise ProofError(
            f"the proof is malformed ({type(error).__name__}: {error!s:.200})"
        ) from None


def format_of(proof: Proof) -> int:
    """Return the oldest certificate format that has every rule and step which this proof uses."""
    return max(_SINCE_FORMAT.get(type(piece), 1) for piece in rules.pieces(proof))


def _read(kind: Any, data: Any) -> Any:
    """Convert parsed JSON to a value of the type `kind`, and raise an error if it does not fit.

    The `kind` is `int`, `str`, a list type, a class of `rules`, or a union of such classes.
    """
    if kind is int:
        if type(data) is not int:
            raise TypeError(f"expected a whole number, found {data!r:.40}")
        if abs(data) >= 10**_MOST_DIGITS:
            raise ValueError(f"a number has more than {_MOST_DIGITS} digits")
        return data
    if kind is str:
        if not isinstance(data, str):
            raise TypeError(f"expected text, found {data!r:.40}")
        return data
    if get_origin(kind) is list:
        if not isinstance(data, list):
            raise TypeError(f"expected a list, found {data!r:.40}")
        (item_kind,) = get_args(kind)
        if item_kind is int and _are_small_numbers(data):  # most of a file, so read at once
            return list(data)
        return [_read(item_kind, item) for item in data]
    if kind in (Proof, rules.Listing):
        kind = _by_tag(kind)[data["rule"]]
    elif not is_dataclass(kind):
        kind = _by_tag(kind)[data[0]]
        data = dict(zip(_fields(kind), data[1:], strict=True))
    fields = _fields(kind)
    return kind(**{name: _read(fields[name], data[name]) for name in fields if name in data})


def _are_small_numbers(data: list[Any]) -> bool:
    """Whether the list is not empty, and holds only integers of at most `_MOST_DIGITS` digits."""
    return set(map(type, data)) == {int} and bool(max(map(abs, data)) < 10**_MOST_DIGITS)


@cache
def _by_tag(union: Any) -> dict[int | str, type]:
    """Map the JSON name or tag of each rule or step in a union of types to its class."""
    tags = {**_RULES, **_STEPS}
    return {tags[kind]: kind for kind in get_args(union) if kind in tags}


@cache
def _fields(kind: type) -> dict[str, Any]:
    """Map the name of each field of a rule's or step's class to its type, in their order."""
    return get_type_hints(kind)
