"""The search space of a tuning: the parameters, their values, and the method that takes them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from uscp.model.errors import InputError, notices
from uscp.model.settings import Method
from uscp.run.own.function import callable_spec
from uscp.run.records import Spec
from uscp.run.specs import method_spec, split_method, with_options
from uscp.study.class_options import Setting

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.(?!\.)\s*({_NUMBER})\s*(:\s*log)?")
_MISSPELT_RANGE = re.compile(r"[-+\d.eE ]*\d[. ]*\.\.[^/\\]*|\.\.[-+\d.eE ]+")


@dataclass(frozen=True)
class Range:
    """An interval of numbers to tune a parameter over, including both ends."""

    low: float
    high: float
    log: bool
    """Whether values are drawn on a logarithmic scale."""
    whole: bool
    """Whether only integers are drawn."""

    def spelt(self, value: float) -> str:
        """Format a value, rounded to about a thousandth of the range and kept within it."""
        if self.whole:
            return str(round(value))
        step = value * min(1, math.log(self.high / self.low)) if self.log else self.high - self.low
        rounded = round(value, 3 - math.floor(math.log10(step)))
        return f"{min(max(rounded, self.low), self.high):.15g}"

    @property
    def middle(self) -> float:
        """The midpoint of the range, which is the geometric mean on a logarithmic scale."""
        return math.sqrt(self.low * self.high) if self.log else (self.low + self.high) / 2


Domain = Range | list[str]
"""The values that a parameter may take: a range, or a list of values as text."""


class Space:
    """The search space of a tuning: a method, and the values that its tuned parameters may take."""

    def __init__(self, method: Method, params: Iterable[str] | Mapping[str, Any]) -> None:
        """Parse `params`: texts like `NAME=A,B,C` or `NAME=LOW..HIGH[:log]`, or values by name.

        Each listed value and each end of a range is checked here, before any run.
        """
        self._method = method
        self._specs: dict[str, Spec] = {}
        self.domains: dict[str, Domain] = {}
        for name, values in _named(params):
            if name in self.domains:
                raise InputError(f"the parameter {name} is given twice")
            self.domains[name] = _domain(name, values)
        if not self.domains:
            raise InputError("tuning needs at least one parameter")
        first = {name: _ends(domain)[0] for name, domain in self.domains.items()}
        for name, domain in self.domains.items():
            if isinstance(domain, Range) and domain.whole:
                # A range such as 0..1 is continuous if the method takes that option as a float.
                typed = [self.spec(first | {name: end}).options.get(name) for end in _ends(domain)]
                self.domains[name] = replace(domain, whole=float not in map(type, typed))
            for value in _ends(domain):
                self.spec(first | {name: value})
        self.stand_ins = self._stand_ins(first)
        """The values that serve as defaults for those tuned parameters that have none of their own.
        """

    @property
    def text(self) -> str:
        """The method with its default setting, as `-m` would name it."""
        if not isinstance(self._method, str):
            return self.spec(self.stand_ins).label
        if not self.stand_ins:
            return self._method
        label = split_method(self._method)[0]
        method = with_options(self._method, self.stand_ins)
        return f"{label}={method}" if label else method

    def grid(self) -> list[Setting] | None:
        """Return every combination of the listed values, or None if some parameter has a range."""
        lists = [domain for domain in self.domains.values() if isinstance(domain, list)]
        if len(lists) < len(self.domains):
            return None
        if math.prod(map(len, lists)) > 100_000:
            raise InputError("these lists have more than 100,000 combinations: give ranges instead")
        return [dict(zip(self.domains, values, strict=True)) for values in product(*lists)]

    def spec(self, setting: Setting) -> Spec:
        """Return the runnable specification of the method with this setting's values."""
        written = ",".join(f"{name}={value}" for name, value in setting.items())
        if written not in self._specs:
            if isinstance(self._method, str):
                spec = method_spec(with_options(self._method, setting))
            else:
                spec = callable_spec(self._method, written)
                if written:
                    spec = replace(spec, label=f"{spec.label}:{written}")
            self._specs[written] = spec
        return self._specs[written]

    def _stand_ins(self, first: Setting) -> Setting:
        """Choose a value for each tuned parameter that the method requires and was not given.

        That is the first of a list, or the middle of a range. `first` is any valid setting.
        """
        given = split_method(self._method)[2] if isinstance(self._method, str) else {}
        needed = self.spec(first).required
        missing = {
            name: domain[0] if isinstance(domain, list) else domain.spelt(domain.middle)
            for name, domain in self.domains.items()
            if name in needed and name not in given
        }
        for name, value in missing.items():
            notices.info(f"{name} has no default, so the choice is tested against {name}={value}.")
        return missing


def _named(params: Iterable[str] | Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    """Yield each parameter's name and its unparsed values, from a mapping or `NAME=...` texts."""
    if isinstance(params, Mapping):
        yield from params.items()
        return
    for text in [params] if isinstance(params, str) else params:
        name, equals, values = str(text).partition("=")
        if not equals or not (name := name.strip().replace("-", "_")).isidentifier():
            raise InputError(f"--param must be NAME=A,B,C or NAME=LOW..HIGH[:log], not {text!r}")
        yield name, values


def _domain(name: str, values: Any) -> Domain:
    """Parse the values of the parameter `name`: `LOW..HIGH[:log]`, `A,B,C`, a list or one value."""
    if isinstance(values, str) and (found := _RANGE.fullmatch(values.strip())):
        low, high, log = float(found[1]), float(found[2]), bool(found[3])
        if not -1e18 < low < high < 1e18 or (log and low <= 0):
            rule = "start above 0 and rise" if log else "rise"
            raise InputError(f"{name}: the range {values} must {rule}, within ±1e18")
        return Range(low, high, log, all(end.lstrip("+-").isdigit() for end in found.group(1, 2)))
    if isinstance(values, str):
        values = values.split(",")
    texts = [str(value).strip() for value in (values if isinstance(values, Iterable) else [values])]
    if not texts or not all(texts) or any(map(_MISSPELT_RANGE.fullmatch, texts)):
        raise InputError(
            f"{name}: expected values as A,B,C or LOW..HIGH[:log], found {','.join(texts)!r}"
        )
    return list(dict.fromkeys(texts))


def _ends(domain: Domain) -> list[str]:
    """Return the values by which a domain is validated: all of a list, or both ends of a range."""
    return domain if isinstance(domain, list) else [*map(domain.spelt, (domain.low, domain.high))]
