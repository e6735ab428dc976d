"""Studies with chosen figures, for the analysis and the reports."""

import numpy as np

from uscp.run.records import Run
from uscp.study.records import InstanceRecord, Slot, Study
from uscp.study.tables import results_of


class Late(int):
    """The size of a run that had no cover by its deadline."""


def made_up(sizes, bounds=None, best_known=None, own=()):
    """From each instance's methods and their sizes. A size of None is a failed run.

    The methods in `own` are the user's.
    """
    study = Study([], [], ["uscp compare"])

    def add(name, label, kind, seed, **outcome):
        key = str(len(study.slots))
        study.slots.append(Slot(name, label, kind, seed, key, "code" if label in own else ""))
        study.runs[key] = Run(
            key, "late" if isinstance(outcome.get("size"), Late) else "time", 2.0, **outcome
        )

    for name, methods in sizes.items():
        study.instances.append(
            InstanceRecord(
                name, name, 500, 5000, 9000, 1, best_known, best_known and "A. Author", None
            )
        )
        for method, runs in methods.items():
            for seed, size in enumerate(runs):
                if size is None:
                    add(name, method, "method", seed, error=f"{method} broke")
                else:
                    trace = [(0.5 / 2**step, size + step) for step in range(6, -1, -1)]
                    add(name, method, "method", seed, cover=np.arange(size), size=size, trace=trace)
        if bounds and name in bounds:
            add(name, "solver", "solver", None, bound=bounds[name])
    return results_of(study)
