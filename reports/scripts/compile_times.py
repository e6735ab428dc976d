"""How long each kernel takes to compile, in toy runs of all methods and solvers, or of some.

Their sum is what making the machine code at build time would add to an installation.
"""

import gc
import os
import sys
import tempfile
import time


def main():
    from numba.core import event

    from uscp.exact import SOLVERS
    from uscp.heuristics import METHODS
    from uscp.run.specs import method_spec, solver_spec
    from uscp.run.workers.compile_ahead import ToyRun, compile_piece

    class Timer(event.Listener):
        """A part that is inlined counts towards its kernel."""

        def on_start(self, _):
            starts.append(time.perf_counter())

        def on_end(self, ended):
            seconds, function = time.perf_counter() - starts.pop(), ended.data["dispatcher"].py_func
            if not starts:
                rows.append((seconds, f"{function.__module__}.{function.__name__}", with_costs))

    starts, rows = [], []
    specs = [*map(method_spec, sys.argv[1:] or METHODS)]
    specs += [] if sys.argv[1:] else map(solver_spec, SOLVERS)
    event.register("numba:compile", Timer())
    gc.disable()  # as in the process that compiles ahead
    for with_costs in False, True:
        for spec in specs:
            if spec.process == "numba" and (not with_costs or "costs" in spec.takes):
                compile_piece(ToyRun(spec, with_costs))
    for seconds, name, with_costs in sorted(rows, reverse=True):
        print(f"{seconds:5.1f} s  {name}{', with costs' * with_costs}")
    print(f"{sum(row[0] for row in rows):5.1f} s  for {len(rows)} kernels")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # numba reads it when it is imported
        main()
