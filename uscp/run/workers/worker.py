"""The worker process: it makes one run at a time, and sends its messages to its parent."""

import io
import os
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection

from uscp.run.workers.attempt import Attempt
from uscp.run.workers.import_log import ImportLog
from uscp.run.workers.messages import Message


def main(descriptor: int) -> None:
    threading.Thread(target=_follow_parent, args=[os.getppid()], daemon=True).start()
    connection, lock = Connection(descriptor), threading.Lock()

    def send(message: Message) -> None:
        with lock:  # solvers call back from threads of their own
            connection.send(message)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # so that a run that is killed has printed
    instance, imports = None, ImportLog(send)
    while True:
        try:
            task, fresh = connection.recv()
        except EOFError:
            return
        instance = fresh or instance
        assert instance is not None
        Attempt(task, instance, send, imports).make()


def _follow_parent(parent: int) -> None:
    """Where no signal comes when the parent dies, notice that the parent has gone."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(0, signal.SIGKILL)
