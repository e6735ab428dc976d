"""Standard output and error in any encoding, and the C streams that an extension leaves open."""

import codecs
import ctypes
import io
import os
import sys

from uscp.system.native import native

_PLAIN = str.maketrans({"×": "x", "−": "-", "–": "-", "…": "...", "±": "+/-", "≥": ">=", "≈": "~"})


def prepare_streams() -> None:
    """Set up stdout and stderr so that printing never fails for want of a character.

    A sign that the encoding lacks is spelt in ASCII, and a letter is escaped.
    """
    codecs.register_error("uscp", _spelt_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding=native.PIPE_ENCODING if is_free else None, errors="uscp")


def _spelt_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(_PLAIN)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def close_c_stream(capsule: object) -> None:
    """Close the C `FILE` that an unnamed Python capsule points to, and so its descriptor."""
    kinds = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = kinds(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    ctypes.CDLL(native.C_LIBRARY).fclose(ctypes.c_void_p(pointer))
