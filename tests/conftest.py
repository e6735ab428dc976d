import os
import shutil
import signal
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest


def pytest_configure(config):
    # A shell's background job ignores SIGINT, and the tests of Ctrl-C would then wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A fresh numba cache, which every worker of this test run shares.
    if "NUMBA_CACHE_DIR" not in os.environ:
        folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="uscp-numba-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    if os.environ.get("USCP_DATA"):
        os.environ["USCP_DATA"] = os.path.abspath(os.environ["USCP_DATA"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUTF8", raising=False)  # it is for the tests' own files alone
    for name in ("XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    monkeypatch.setenv("MPLCONFIGDIR", os.path.join(os.environ["NUMBA_CACHE_DIR"], "matplotlib"))
    yield
    from support import STARTED

    while STARTED:
        STARTED.pop().kill()


@pytest.fixture
def data():
    if not os.environ.get("USCP_DATA"):
        pytest.skip("USCP_DATA does not name the folder of public instances")
    return Path(os.environ["USCP_DATA"])


@pytest.fixture(scope="module")
def without_plots():
    """Leave the plots out of the reports that this process writes. They take seconds to draw.

    The value's `drawing()` is a context in which they are drawn after all.
    """
    from uscp.report import folder

    draw = folder.plot_files
    with patch.object(folder, "plot_files", return_value={}):
        yield SimpleNamespace(drawing=lambda: patch.object(folder, "plot_files", draw))


@pytest.fixture
def with_plots(without_plots):
    """Draw the plots after all, in one test of a module that does without them."""
    with without_plots.drawing():
        yield
