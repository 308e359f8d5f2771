"""The command line: each command is a thin layer over the function of the same name.

A command is the function `command` in the module of its name. Its docstring is its help. It raises
`InputError` for bad input, and `typer.Exit` with one of the codes below for any other failure.
"""

from collections.abc import Sequence

COMMANDS: list[str] = [
    # One a line, in the order of --help.
]

WRONG_RESULT = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line, by default that of the process, and returns its exit code."""
    try:
        from dueshop.cli.frame import run

        return run(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
