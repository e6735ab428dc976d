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
    """An instance that has been read, with its kept and excluded sets, and the question on it."""

    constraints: Constraints
    """The instance with its kept and excluded sets. It carries a `Variant` unless the question is
    plain.
    """
    question: Question
    weight_unit: Fraction | None = None
    """The unit in which the variant counts the elements' weights."""


def pose(
    named: Named, read: ReadOptions, fixed: FixedSets, question: Question = _PLAIN
) -> PosedProblem:
    """Read an instance and the files that the question names, and refuse what makes no sense."""
    if question.is_plain:
        instance = load_one(named, read)
        return PosedProblem(constraints_of(instance, fixed.keep, fixed.exclude), question)
    from uscp.variants.question import variant_of

    constraints, weight_unit = variant_of(question, named, read, fixed)
    return PosedProblem(constraints, question, weight_unit)
