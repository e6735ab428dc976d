"""The protocol by which a function is called in a child process."""

import os
from contextlib import closing

import pytest

from uscp.system.child import Child, ChildDied
from uscp.system.native import native


def test_what_a_child_sends_just_before_it_dies_is_received(monkeypatch, tmp_path):
    (tmp_path / "last_words.py").write_text(
        "import os\ndef speak(parent):\n    parent.send(parent.ask('ready?'))\n    os._exit(3)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    from last_words import speak

    with closing(Child("test")) as child:
        child.call(speak)
        assert child.receive(60) == "ready?"
        readable = native.readable

        def time_out_just_before_the_message(sources, timeout):
            monkeypatch.setattr(native, "readable", readable)
            child.answer("farewell")
            child._process.process.wait(60)
            return []

        monkeypatch.setattr(native, "readable", time_out_just_before_the_message)
        assert child.receive(60) == "farewell"
        with pytest.raises(ChildDied, match="3"):
            child.receive(60)
