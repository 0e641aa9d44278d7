"""Parse the command line, run one subcommand, and turn its errors into an exit status."""

import argparse
import importlib
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from runge_attitude.errors import AttitudeError

# Each is a module here with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "replay": "estimate attitude from bags, flight logs or tables",
    "calibrate": "find a sensor's calibration, as a parameter file",
    "align": "find how an IMU is turned and delayed against a lidar's or a camera's poses",
    "resample": "give an attitude series at other instants",
    "score": "compare an estimate with a truth",
    "simulate": "write a bag of a simulated IMU, with its truth",
    "paper": "rerun the papers' experiments",
}
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # It loads too slowly to do so on every run.

        print(parser.prog, version("runge_attitude"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    """Run `runge-attitude` and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    name = " ".join(["runge-attitude", *(word for word in argv[:1] if word in COMMANDS)])
    caught: list[int] = []

    def interrupt(number: int, _: object) -> None:
        caught.append(number)
        raise KeyboardInterrupt

    # Unwind on SIGTERM as on Ctrl-C, so that partial output is removed.
    previous = {number: signal.signal(number, interrupt) for number in _SIGNALS}
    try:
        args = _parser(argv).parse_args(argv)
        return int(args.run(args))
    except (KeyboardInterrupt, Exception) as error:
        # A library that is being loaded may turn Ctrl-C into an error of its own.
        if caught or isinstance(error, KeyboardInterrupt):
            print(f"{name}: interrupted", file=sys.stderr)
            return 130
        if not isinstance(error, AttitudeError | OSError | MemoryError):
            raise
        print(f"{name}: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="runge-attitude", description="Attitude from IMU recordings.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        # Abbreviations would break as soon as a later release adds a similar flag.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # Only the chosen command is imported: SciPy and matplotlib are slow to load.
        if name in argv[:1]:
            module = importlib.import_module(f"runge_attitude.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
