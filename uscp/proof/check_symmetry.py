"""The checks of `Average` and `Pigeonhole`, which bound an instance by means of its symmetries."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from uscp.proof import rules
from uscp.proof.arguments import CheckPart, Row, entries_of, images_of, orbits, require
from uscp.proof.limits import Meter

Family = set[frozenset[int]]
"""A collection of choices of sets. Each choice is a frozenset of the sets' positions."""


def check_average(
    rows: Sequence[Row], proof: rules.Average, meter: Meter, check_part: CheckPart
) -> Fraction:
    """Check an `Average` proof, and return the bound that averaging over its symmetries gives.

    Its parts are subinstances, each with a weight and a proven bound. Every image of a part under
    the group of symmetries needs as many sets as the part itself.

    Summed over the whole group, a set of the orbit O lies in a share |J ∩ O| / |O| of the images of
    a part whose sets are J. So a cover meets the weighted sum of the parts' bounds, and each of its
    sets contributes at most the greatest weighted sum of shares.
    """
    orbit_of = orbits(rows, proof.generators, meter)
    sizes, shares, total = Counter(orbit_of.values()), dict[int, Fraction](), 0
    for part in proof.parts:
        require(part.weight >= 0, "a part's weight is negative")
        sets, bound = check_part([rows[element] for element in part.elements], part.proof, None)
        total += part.weight * bound
        for orbit, count in Counter(orbit_of[member] for member in sets).items():
            shares[orbit] = shares.get(orbit, 0) + Fraction(part.weight * count, sizes[orbit])
    return total / max(shares.values()) if total else Fraction(0)


def check_pigeonhole(
    rows: Sequence[Row], proof: rules.Pigeonhole, meter: Meter, check_part: CheckPart
) -> int:
    """Check that no small cover of a subinstance extends to one below the bound. Return the bound.

    The proof's group of symmetries must map any of the n sets to any other. Let J be the sets of
    the subinstance's elements.

    The images of a cover of k sets have k·|J|/n sets in J on average, so one has no more. Those
    sets cover the subinstance, and so lie within one of the choices of sets in `proof.listing`. A
    symmetry that keeps J together maps that choice to one of `proof.extensions`, each of which has
    a proof that it extends to no cover below the bound.
    """
    orbit_of = orbits(rows, proof.generators, meter)
    require(len(set(orbit_of.values())) == 1, "the sets are not all in one orbit")
    inner_rows = [rows[element] for element in proof.elements]
    meter.visit(entries_of(inner_rows))
    inner = frozenset[int]().union(*inner_rows)
    stabiliser = images_of(rows, proof.stabiliser, meter)
    keeps_together = all(image[member] in inner for image in stabiliser for member in inner)
    require(keeps_together, "a symmetry moves a set out of the subinstance")
    for extension in proof.extensions:
        unwanted = inner - set(extension.sets)
        bound = check_part([set(row) - unwanted for row in rows], extension.proof, None)[1]
        require(bound >= proof.bound, "an extension is not refuted")
    room = (proof.bound - 1) * len(inner) // len(orbit_of)
    with meter.scope():
        listed = _listed(inner_rows, inner, room, proof.listing, meter, check_part)
        refuted = _closure((inner & set(one.sets) for one in proof.extensions), stabiliser, meter)
        require(listed <= refuted, "a cover of the subinstance has no extension")
    return proof.bound


def _listed(
    rows: Sequence[Row],
    allowed: frozenset[int],
    room: int,
    listing: rules.Listing,
    meter: Meter,
    check_part: CheckPart,
) -> Family:
    """Check that a listing of the rows' small covers is complete, and return its choices of sets.

    Any `room` or fewer `allowed` sets that cover the rows lie within one of those choices.
    """
    meter.hold(entries_of(rows))
    if isinstance(listing, rules.Choices):  # any other cover has a set outside each choice
        meter.hold(len(allowed) * len(listing.choices))
        outside = [allowed - set(choice) for choice in listing.choices]
        bound = check_part([*rows, *outside], listing.proof, None)[1]
        require(bound > room, "a list of covers is not complete")
        return set(map(frozenset, listing.choices))
    # A cover has no set of the orbit, or it is an image of one that has this set.
    orbit_of, one = orbits(rows, listing.generators, meter), listing.set
    orbit = {member for member in orbit_of if orbit_of[member] == orbit_of[one]}
    left = [row for row in rows if one not in row]
    with_one = _listed(left, allowed - {one}, room - 1, listing.with_one, meter, check_part)
    rest = [set(row) - orbit for row in rows]
    with_none = _listed(rest, allowed - orbit, room, listing.with_none, meter, check_part)
    images = images_of(rows, listing.generators, meter)
    return with_none | _closure((choice | {one} for choice in with_one), images, meter)


def _closure(
    choices: Iterable[frozenset[int]], images: list[dict[int, int]], meter: Meter
) -> Family:
    """Return the choices of sets with all their images under the group that `images` generate.

    Each of the `images` maps a set to its image. A set that is in no row stays as it is.
    """
    reached, waiting = Family(), list[frozenset[int]]()

    def reach(found: Iterable[frozenset[int]]) -> None:
        """Add the choices that are new to those reached, and queue them to be mapped in turn."""
        for choice in found:
            if choice not in reached:
                meter.hold(1 + len(choice))
                reached.add(choice)
                waiting.append(choice)

    reach(choices)
    while waiting:
        last = waiting.pop()
        meter.visit((1 + len(last)) * len(images))
        reach(frozenset(map(image.get, last, last)) for image in images)
    return reached
