"""Ctrl-C while the command is still importing ends it quietly."""

import subprocess
import sys

import pytest

SIGNAL_ON_IMPORT = """
import runpy, signal, sys

class Hook:
    def find_spec(self, name, *_):
        if name == {module!r} and "uscp" in sys.modules:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if {disguised}:
                    raise ImportError("the extension failed to load") from None
                raise

signal.signal(signal.SIGINT, signal.{handler})
sys.modules.pop({module!r}, None)
sys.meta_path.insert(0, Hook())
sys.argv = ["uscp", "info", "sts9"]
{start}
"""
AS_MODULE = "runpy.run_module('uscp', run_name='__main__')"


def interrupted_at(module, start=AS_MODULE, disguised=False, handler="default_int_handler"):
    code = SIGNAL_ON_IMPORT.format(module=module, start=start, disguised=disguised, handler=handler)
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize("module", ["typing", "typer", "uscp.cli.main", "numpy"])
def test_ctrl_c_during_an_import_exits_130_with_no_message(module):
    assert interrupted_at(module) == (130, "")


def test_the_script_starts_in_the_same_way():
    assert interrupted_at("typer", "from uscp.__main__ import main; main()") == (130, "")


def test_an_import_may_turn_ctrl_c_into_another_error():
    assert interrupted_at("numpy", disguised=True) == (130, "")


def test_a_caller_that_ignores_ctrl_c_is_obeyed():
    assert interrupted_at("typer", handler="SIG_IGN")[0] == 0


def test_the_command_line_module_is_an_entry_point_too():
    assert interrupted_at("numpy", "from uscp.cli.main import main; main()") == (130, "")
