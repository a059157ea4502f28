"""The `spherebound` command: picks the subcommand, and turns failures into exit codes."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from spherebound import __version__
from spherebound._cli import bound, nearest, solve, verify
from spherebound._cli.output import check_inputs, note
from spherebound._cli.verbose import logging_to_stderr
from spherebound._native import core, scipy_lapack
from spherebound._parallel.pool import TaskError

COMMANDS = {"bound": bound, "solve": solve, "nearest": nearest, "verify": verify}

_FAILED = 1
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        note(f"error: {message}")
        self.exit(2)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"spherebound {__version__} ({core.ISA}; {scipy_lapack.describe()})")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="spherebound", description="Proven bounds on Boolean quadratic programs.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the build, and exit")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for name, module in COMMANDS.items():
        module.configure(commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY))
    arguments = parser.parse_args(argv)
    try:
        check_inputs(arguments)
        with logging_to_stderr(arguments):
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        note("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout again on exit, which would fail once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename!r}: "
        note(f"error: {place}{error.strerror or error}")
        return _FAILED
    except (ValueError, MemoryError, ImportError, TaskError) as error:
        note(f"error: {str(error) or 'out of memory'}")
        return _FAILED
    return 0
