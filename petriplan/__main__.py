"""The start of the `petriplan` command, and of `python -m petriplan`."""

import sys

INTERRUPTED = 130
"""The exit status by which shells know that Ctrl-C has ended a command."""


def start() -> None:
    try:
        # The import takes long enough for a Ctrl-C to fall into it.
        from petriplan.cli.app import main

        main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    start()
