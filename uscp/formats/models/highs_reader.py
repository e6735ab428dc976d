"""A program that has HiGHS read a model file, and saves the model as arrays.

It runs in a process of its own, because highspy cannot be loaded beside OR-Tools, which the
caller may have imported, and because a damaged file can crash it.
"""

import sys

import numpy as np


def main(model_path: str, arrays_path: str) -> int:
    """Read an LP or MPS file, save its arrays as an `.npz` file, and return the exit status."""
    import highspy

    highs = highspy.Highs()
    if highs.readModel(model_path) == highspy.HighsStatus.kError:
        return 1
    highs.ensureColwise()
    model = highs.getLp()
    kinds = [kind.name for kind in model.integrality_] or ["kContinuous"] * model.num_col_
    np.savez(
        arrays_path,
        start=np.array(model.a_matrix_.start_, np.int64),
        index=np.array(model.a_matrix_.index_, np.int64),
        value=np.array(model.a_matrix_.value_, float),
        row_names=np.array(model.row_names_, str),
        row_lower=model.row_lower_,
        row_upper=model.row_upper_,
        column_names=np.array(model.col_names_, str),
        column_lower=model.col_lower_,
        column_upper=model.col_upper_,
        kinds=np.array(kinds, str),
        costs=np.array(model.col_cost_, float),
        constant=model.offset_,
        quadratic=highs.getModel().hessian_.dim_ > 0,
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
