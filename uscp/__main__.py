"""The start of the `uscp` script and of `python -m uscp`. It imports nothing that is slow."""

import os
import signal


def main() -> None:
    """Run the command line. While it is being imported, Ctrl-C ends the process at once."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from uscp.cli import main as command_line

    command_line.main()


if __name__ == "__main__":
    main()
