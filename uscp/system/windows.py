"""Processes, signals and locks on Windows. `posix.py` has the same names.

A job object stands for a process group, and Ctrl-Break for SIGTERM.
"""

import sys

assert sys.platform == "win32"  # which also tells mypy to pass over this file elsewhere

import _winapi
import ctypes
import msvcrt
import os
import re
import shlex
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from ctypes import wintypes
from multiprocessing.connection import PipeConnection, wait
from typing import IO, Any

import psutil

STOP_REQUEST = "Ctrl-Break"
STOPPED = (0xC000013A,)
INTERRUPTS = {signal.SIGINT: 130, signal.SIGBREAK: 130, signal.SIGTERM: 143}
C_LIBRARY = "ucrtbase"
PIPE_ENCODING = "utf-8"
"""The encoding for output that goes to a pipe.

Python would use the old code page, which lacks most letters.
"""

_SUSPENDED, _MEMBERS, _EXTENDED_LIMITS = 0x4, 3, 9
_KILL_ON_CLOSE, _NO_CRASH_DIALOG = 0x2000, 0x400
_CRASHES = {0xC0000005: "an access violation", 0xC00000FD: "a stack overflow"}
_LONGEST_NAP = 0.004

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = wintypes.HANDLE
_ntdll = ctypes.WinDLL("ntdll")


class _JobLimits(ctypes.Structure):
    """Windows' structure JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which we set only the flags."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class _JobMembers(ctypes.Structure):
    """Windows' structure JOBOBJECT_BASIC_PROCESS_ID_LIST, which lists the processes of a job."""

    _fields_ = (("all", wintypes.DWORD), ("count", wintypes.DWORD), ("ids", ctypes.c_size_t * 64))


class ProcessGroup:
    """A program and all that it starts. They are killed when we end, however that comes.

    Only we hold their job, and Windows ends a job's processes when its last handle closes.
    """

    def __init__(self, command: Sequence[str], channel: int | None = None, **options: Any) -> None:
        """Start the command in a new job, with `options` for `Popen`.

        A command that inherits the handle `channel` is an interpreter of ours, and gets a hidden
        console. The user's Ctrl-C does not reach it there, and it can send Ctrl-Break to a program
        even if we have no console.
        """
        self._lock, self._paused = threading.Lock(), list[psutil.Process]()
        self._job = wintypes.HANDLE(_checked(_kernel.CreateJobObjectW(None, None)))
        limits = _JobLimits(flags=_KILL_ON_CLOSE | _NO_CRASH_DIALOG)
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if channel is not None:
            os.set_handle_inheritable(channel, True)
            options["startupinfo"] = subprocess.STARTUPINFO(
                lpAttributeList={"handle_list": [channel]}
            )
            flags = subprocess.CREATE_NO_WINDOW
        words = [shutil.which(command[0]) or command[0], *command[1:]]  # to find a .bat too
        try:
            about = ctypes.byref(limits), ctypes.sizeof(limits)
            _checked(_kernel.SetInformationJobObject(self._job, _EXTENDED_LIMITS, *about))
            # It starts suspended, so that no child of its can be outside the job.
            self.process = subprocess.Popen(words, creationflags=flags | _SUSPENDED, **options)
            handle = wintypes.HANDLE(int(self.process._handle))
            if not _kernel.AssignProcessToJobObject(self._job, handle):
                error = ctypes.WinError(ctypes.get_last_error())
                self.process.kill()
                raise error
            _ntdll.NtResumeProcess(handle)
        except BaseException:
            _kernel.CloseHandle(self._job)
            raise

    def ask_to_stop(self) -> None:
        _kernel.GenerateConsoleCtrlEvent(signal.CTRL_BREAK_EVENT, self.process.pid)

    def pause(self) -> None:
        """Suspend the program and every process that it has started.

        One would not do: in a virtual environment, `python.exe` only launches the real interpreter.
        """
        members = _JobMembers()
        with self._lock:
            if self._job and not self._paused:
                _kernel.QueryInformationJobObject(
                    self._job, _MEMBERS, ctypes.byref(members), ctypes.sizeof(members), None
                )
                for number in members.ids[: members.count]:
                    with suppress(psutil.Error, OSError):
                        (member := psutil.Process(number)).suspend()
                        self._paused.append(member)

    def resume(self) -> None:
        with self._lock:
            while self._paused:
                with suppress(psutil.Error, OSError):
                    self._paused.pop().resume()

    def abort(self) -> None:
        """Kill the processes, from any thread. The owner must still call `kill` to clean up."""
        with self._lock:
            if self._job:
                _kernel.TerminateJobObject(self._job, 1)

    def kill(self) -> None:
        self.abort()
        with self._lock:
            if self._job:
                _kernel.CloseHandle(self._job)
                self._job = wintypes.HANDLE()
        self.process.wait()


def _checked(result: int | None) -> int:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result


def connection_to(channel: int) -> PipeConnection:
    os.set_handle_inheritable(channel, False)
    return PipeConnection(channel)


def readable(sources: list[Any], timeout: float) -> list[Any]:
    """Wait up to `timeout` seconds, and return the connections and pipes that are ready.

    One is ready if it has data or has ended.

    Windows cannot wait on an output pipe, so those are polled.
    """
    connections = [one for one in sources if isinstance(one, PipeConnection)]
    pipes = [one for one in sources if not isinstance(one, PipeConnection)]
    end, nap = time.perf_counter() + timeout, 0.0
    while True:
        if connections:
            ready = wait(connections, nap)
        else:
            time.sleep(nap)
            ready = []
        ready += filter(_has_news, pipes)
        if ready or (left := end - time.perf_counter()) <= 0:
            return ready
        nap = min(2 * nap + 1e-4, _LONGEST_NAP, left)


def _has_news(pipe: IO[bytes]) -> bool:
    try:
        return _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe.fileno()))[0] > 0
    except BrokenPipeError:
        return True


def describe_exit(status: int) -> str:
    if status < 0xC0000000:
        return f"exited with status {status}"
    return f"crashed with {_CRASHES.get(status, f'the status 0x{status:X}')}"


def split(command: str) -> list[str]:
    """Split a command into words.

    Quotes of either kind hold a word together, and a backslash is part of a path.
    """
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    return list(words)


def quote(word: str) -> str:
    """Quote a word for cmd and for PowerShell, in which even a comma would split it."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + 2 * m[2], word) + '"'


def try_lock(file: IO[bytes]) -> bool:
    """Lock the file until it is closed, and return False if another process has locked it."""
    try:
        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    except PermissionError:
        return False
    return True


def offer_as_first_to_lose_memory() -> None:
    """Do nothing. Windows kills no process when memory runs out: the allocation fails instead."""
