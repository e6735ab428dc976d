"""Mutation testing of the checkers: change one thing in their source, and see whether a test fails.

    python tests/proof/mutants.py [FILE[:LINE] …]

It prints each mutant that survives. Someone must then read it, and see that it accepts no false
bound. The compiled checkers are run as plain Python here, since compiling each mutant is too slow.
Even so they are slow, and their constants are left alone.
"""

import ast
import copy
import importlib
import math
import os
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[2]
FILES = [
    *ROOT.glob("uscp/proof/check*.py"),
    *(ROOT / "uscp/proof" / name for name in ("arguments.py", "chunks.py")),
    *ROOT.glob("uscp/proof_fast/*_kernel.py"),
    *(ROOT / "uscp/proof_fast" / name for name in ("cases.py", "trees.py", "checker.py")),
]
TESTS = [*ROOT.glob("tests/proof/test_checker*.py"), "tests/proof/test_engine_rules.py"]
OF_STREAMS = ("cases", "clique", "kernel", "search", "tables", "tree")
_QUICK_SECONDS = 0.3  # the other files get only such tests
SWAPS = {
    **{ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt},
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd},
}
NAMES = {"all": "any", "any": "all", "min": "max", "max": "min"}


def variants(node):
    """What could stand in this node's place."""
    match node:
        case ast.Expr(ast.Call()) | ast.AugAssign() | ast.Raise() | ast.Break():
            yield ast.Pass()
        case ast.Assign([ast.Attribute() | ast.Subscript()]):
            yield ast.Pass()
        case ast.BoolOp(op, values):
            for at in range(len(values)):
                rest = values[:at] + values[at + 1 :]
                yield ast.BoolOp(op, rest) if len(rest) > 1 else rest[0]
        case ast.Compare(left, ops, right):
            for at, op in enumerate(ops):
                others = [ast.LtE, ast.GtE] if isinstance(op, ast.Eq) else [SWAPS.get(type(op))]
                for other in filter(None, others):
                    yield ast.Compare(left, [*ops[:at], other(), *ops[at + 1 :]], right)
        case ast.BinOp(left, op, right) if type(op) in SWAPS:
            yield from (ast.BinOp(left, SWAPS[type(op)](), right), left)
        case ast.If(_, body, orelse):
            yield ast.If(ast.Constant(False), body, orelse)
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Name(name) if name in NAMES:
            yield ast.Name(NAMES[name], ast.Load())


class Replace(ast.NodeTransformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def visit(self, node):
        return self.new if node is self.old else self.generic_visit(node)


def module_of(path):
    return importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))


def mutants(path):
    """Each is a function, a node of its body, and what replaces that."""
    tree, module = ast.parse(path.read_text()), module_of(path)
    for top in tree.body:
        owner = getattr(module, top.name) if isinstance(top, ast.ClassDef) else module
        for definition in top.body if owner is not module else [top]:
            if isinstance(definition, ast.FunctionDef):
                function = getattr(owner, definition.name)
                for node in (node for line in definition.body for node in ast.walk(line)):
                    is_skipped = path.parent.name == "proof_fast" and isinstance(node, ast.Constant)
                    for new in () if is_skipped else variants(node):
                        yield getattr(function, "fget", function), definition, node, new


def install(function, definition, node, new):
    changed = ast.unparse(Replace(node, copy.deepcopy(new)).visit(definition))
    codes = compile(changed, "mutant", "exec").co_consts
    function.__code__ = next(c for c in codes if getattr(c, "co_name", "") == definition.name)


def uncompile():
    def mask(flags):
        return np.uint32(np.dot(flags, 1 << np.arange(32)))

    def add_to(totals, vector):
        totals += vector

    instructions = {
        "_ones": lambda word: int(word).bit_count(),
        "lowest_one": lambda word: (int(word) & -int(word)).bit_length() - 1,
        "read": lambda array, at: array[at : at + 32].astype(np.int32),
        "write": lambda array, at, vector: np.copyto(array[at : at + 32], vector, "unsafe"),
        "add_to": add_to,
        "repeated": lambda number: np.full(32, number, np.int32),
        "less_by": lambda left, right: np.clip(left - right, -(2**15), 2**15 - 1),
        "above": lambda left, right: mask(left > right),
        "only": lambda bits, vector: vector * (int(bits) >> np.arange(32) & 1),
    }
    for path in [*FILES, ROOT / "uscp/proof_fast/instructions.py"]:
        for name, value in list(vars(module := module_of(path)).items()):
            setattr(module, name, instructions.get(name, getattr(value, "py_func", value)))


def is_wanted(path, line):
    return not sys.argv[1:] or bool({path.name, f"{path.name}:{line}"} & set(sys.argv))


def passes(item):
    return all(report.passed for report in runtestprotocol(item, log=False))


class Plugin:
    def pytest_runtestloop(self, session):
        for item in session.items:  # it compiles what the searches need
            assert passes(item), item
        uncompile()
        reach = sorted((self.traced(item) for item in session.items), key=lambda one: one[0])
        print("seconds of tests:", round(sum(seconds for seconds, _, _ in reach)), flush=True)
        for path in sorted(FILES):
            survivors, each = 0, [one for one in mutants(path) if is_wanted(path, one[2].lineno)]
            most = math.inf if any(word in path.name for word in OF_STREAMS) else _QUICK_SECONDS
            for function, definition, node, new in each:
                tests = [
                    (s, item) for s, item, codes in reach if function.__code__ in codes and s < most
                ]
                if not (child := os.fork()):
                    install(function, definition, node, new)
                    for seconds, item in tests:
                        signal.alarm(5 + int(3 * seconds))
                        if not passes(item):
                            os._exit(1)
                    os._exit(0)
                if os.waitpid(child, 0)[1] == 0:
                    survivors += 1
                    before, after = (ast.unparse(n).partition("\n")[0][:70] for n in (node, new))
                    print(f"{path.name}:{node.lineno}: {before} → {after}", flush=True)
            if each:
                print(f"== {path.name}: {survivors} of {len(each)} survive", flush=True)
        return True

    def traced(self, item):
        codes, began = set(), time.perf_counter()
        for trace in (sys.settrace, threading.settrace):
            trace(lambda frame, *_: codes.add(frame.f_code))
        assert passes(item), item
        for trace in (sys.settrace, threading.settrace):
            trace(None)
        return time.perf_counter() - began, item, codes


if __name__ == "__main__":
    os.chdir(ROOT)
    options = [
        "-sq",
        "--noconftest",
        "--tb=no",
        "--assert=plain",
        "-p",
        "no:timeout",
        "-W",
        "ignore",
    ]
    pytest.main([*map(str, TESTS), "tests/proof_fast", *options], [Plugin()])
