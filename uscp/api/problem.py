"""The problem that `solve`, `bound` and `verify` work on: an instance, with what is asked of it."""

from dataclasses import dataclass
from fractions import Fraction

from uscp.catalogue.names import Named, load_one
from uscp.formats.label_lists import constraints_of
from uscp.model.constraints import Constraints
from uscp.model.settings import FixedSets, Question, ReadOptions

_PLAIN = Question()


@dataclass(frozen=True)
class PosedProblem:
    """An instance that has been read, with the sets that the user requires or excludes.

    Its `question` says what is asked: a plain minimum cover, or a variant such as a partial cover.
    """

    constraints: Constraints
    """The instance, with the sets that the user requires in every cover or excludes from it.

    The instance has a `Variant` (demands, weights, a budget) unless just one plain cover is asked
    for.
    """
    question: Question
    weight_unit: Fraction | None = None
    """The factor that turns the elements' integer weights back into those that the user gave.

    It is None if the integers need no scaling, as when no weights were given.
    """


def pose(
    named: Named, read: ReadOptions, fixed: FixedSets, question: Question = _PLAIN
) -> PosedProblem:
    """Read an instance, and attach the sets to keep or exclude and the `question` asked of it.

    Any file of element weights or demands is read too. Invalid options raise `InputError`.
    """
    if question.is_plain:
        instance = load_one(named, read)
        return PosedProblem(constraints_of(instance, fixed.keep, fixed.exclude), question)
    from uscp.variants.question import variant_of

    constraints, weight_unit = variant_of(question, named, read, fixed)
    return PosedProblem(constraints, question, weight_unit)
