"""The worker process: it makes one run at a time, and sends its messages to its parent."""

import io
import sys
import threading

from uscp.run.workers.attempt import Attempt
from uscp.run.workers.import_log import ImportLog
from uscp.run.workers.messages import Message
from uscp.system.processes import Connection


def main(connection: Connection) -> None:
    lock = threading.Lock()

    def send(message: Message) -> None:
        with lock:  # solvers call back from threads of their own
            connection.send(message)

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # line by line, so that a killed run has printed
            stream.reconfigure(
                encoding="utf-8", errors="backslashreplace", newline="\n", line_buffering=True
            )
    instance, imports = None, ImportLog(send)
    while True:
        try:
            task, fresh = connection.recv()
        except EOFError:
            return
        instance = fresh or instance
        assert instance is not None
        Attempt(task, instance, send, imports).make()
