"""The suites, which are named lists of instances, and the search for benchmark files on disk.

A *recipe* is the name from which `families.built_in` generates an instance, such as `cyc7` or
`random:elements=50,sets=250`.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from uscp.catalogue.best_known import best_known
from uscp.catalogue.families import built_in
from uscp.model.errors import InputError, listed
from uscp.model.instance import Instance

_RANDOM_ORLIB = [
    *(f"scp{group}{number}" for group in "45" for number in range(1, 11)),
    *(
        f"scp{group}{number}"
        for group in [*"6abcde", "nre", "nrf", "nrg", "nrh"]
        for number in range(1, 6)
    ),
]
ORLIB = [
    *_RANDOM_ORLIB,
    *(f"scpcyc{number:02}" for number in range(6, 12)),
    *(f"scpclr{number}" for number in range(10, 14)),
]
"""The names of OR-Library's 80 set covering instances."""
_HOW_TO_GET = "Run `uscp download orlib`, or set USCP_DATA to the folder of OR-Library's files."
DEMO = {
    "random-50x250": "random:elements=50,sets=250,density=0.08,seed=5",
    "random-60x120": "random:elements=60,sets=120,density=0.08,seed=2",
    "random-100x200": "random:elements=100,sets=200,density=0.03,seed=1",
    "random-200x200": "random:elements=200,sets=200,density=0.015,seed=1",
    "planted-200x600": "planted:elements=200,sets=600,optimum=20,seed=1",
    "sts27": "sts27",
    "cyc7": "cyc7",
}
"""The instances of the suite `demo`: for each name, the built-in name that generates it."""
OPEN_IN_DEMO = "cyc7"
"""The demo's instance whose minimum is unproven. CP-SAT and PuLP prove the others in a moment."""
_OTHER_NAMES = {  # which stored studies and users' programs may hold
    "random-75x300": "random:elements=75,sets=300,density=0.05,seed=1",
    "random-150x300": "random:elements=150,sets=300,density=0.02,seed=1",
    "random-120x120": "random:elements=120,sets=120,density=0.15,seed=1",
}
# Each shape is (elements, sets, density), but a planted one is (elements, sets, optimum).
_SPARSE = [(elements, 5 * elements, round(4 / elements, 3)) for elements in range(110, 191, 10)]
_SQUARE = [(size, size, round(5 / size, 3)) for size in range(220, 361, 20)]
_LARGE = [(size, size, round(2.5 / size, 6)) for size in range(1000, 6501, 500)]
_DENSE = [(size, size, density) for density in (0.2, 0.25) for size in (130, 150, 175, 200)]
_PLANTED = [
    (n, n * times, n // size) for n in (200, 500, 1000) for times in (2, 5) for size in (5, 10)
]
PROVEN = {
    **{
        f"{kind}-{seed}": f"random:elements={elements},sets={sets},density={density},seed={seed}"
        for kind, shapes in {
            "sparse": _SPARSE,
            "square": _SQUARE,
            "large": _LARGE,
            "dense": _DENSE,
        }.items()
        for seed, (elements, sets, density) in enumerate(shapes, 1)
    },
    **{
        f"planted-{seed}": f"planted:elements={elements},sets={sets},optimum={optimum},seed={seed}"
        for seed, (elements, sets, optimum) in enumerate(_PLANTED, 1)
    },
    **{name: name for name in ("sts27", "sts45", "sts81", "cyc5", "cyc6", "clr10")},
}
"""The instances of the suite `proven`, whose minima can be proven.

Each name maps to the built-in name, with options, that generates the instance.
"""
RECIPES = DEMO | PROVEN | _OTHER_NAMES


def recipe_of(instance: Instance) -> str | None:
    """Return the name that generates a built-in instance, or None for any other instance."""
    return RECIPES.get(instance.name, instance.name) if instance.format == "built-in" else None


def is_random(instance: Instance) -> bool:
    """Whether the instance is of the built-in family `random`, or a random one of OR-Library's.

    Those of OR-Library are recognised by their content.
    """
    if (recipe_of(instance) or "").startswith("random:"):
        return True
    known = best_known(instance)
    return known is not None and known.instance in _RANDOM_ORLIB


def download_folder() -> Path:
    """Return the folder in the user's cache into which `uscp download` puts its files."""
    import platformdirs

    return platformdirs.user_cache_path("uscp") / "orlib"


def public_file(name: str) -> Path | None:
    """Find the benchmark file of this name, with or without its extension, or return None.

    The search covers `USCP_DATA` with two levels of subfolders, and then the download folder. An
    ambiguous name, or that of a missing OR-Library file, raises an `InputError`.
    """
    data = Path(os.environ["USCP_DATA"]) if os.environ.get("USCP_DATA") else None
    places = [(data, depth) for depth in ("", "*/", "*/*/") if data] + [(download_folder(), "")]
    for folder, depth in places:
        files = [path for path in sorted(folder.glob(f"{depth}{name}*")) if path.is_file()]
        found = [p for p in files if name in (p.name, p.stem) and p.suffix not in (".sol", ".md")]
        if len({path.read_bytes() for path in found[:10]}) > 1:
            raise InputError(f"{name} could be any of these files: {', '.join(map(str, found))}")
        if found:
            return found[0]
    if name.removesuffix(".txt") in ORLIB:
        raise InputError(f"{name}: no such file. {_HOW_TO_GET}")
    return None


def _generated(recipes: dict[str, str]) -> Iterator[Instance]:
    """Generate an instance from each value, such as `cyc7`, and yield it named by the key."""
    for name, recipe in recipes.items():
        yield replace(built_in(recipe), name=name)


def musliu() -> Iterator[Instance | Path]:
    """Yield the 85 instances of Musliu's paper: OR-Library's 80 files, and five Steiner systems."""
    data = [Path(os.environ["USCP_DATA"])] if os.environ.get("USCP_DATA") else []
    folders = [*(root / inner for root in data for inner in ("", "orlib")), download_folder()]
    found = {
        name: next((path for folder in folders if (path := folder / f"{name}.txt").is_file()), None)
        for name in ORLIB
    }
    if missing := [name for name, path in found.items() if path is None]:
        raise InputError(
            f"the musliu suite needs OR-Library files that are missing: {listed(missing)}. "
            + _HOW_TO_GET
        )
    yield from filter(None, found.values())
    yield from (built_in(f"sts{points}") for points in (27, 45, 81, 135, 243))


SUITES: dict[str, Callable[[], Iterator[Instance | Path]]] = {
    "demo": partial(_generated, DEMO),
    "proven": partial(_generated, PROVEN),
    "musliu": musliu,
}
"""For each suite's name, the function that yields its instances or their files."""
