"""`runge-attitude calibrate`: a parameter file from recordings of one sensor."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from runge_attitude.calibration.at_rest.kalibr import kalibr_lines
from runge_attitude.calibration.calibrate import calibrate
from runge_attitude.calibration.takes import Reading, read_takes
from runge_attitude.checks.options import options_of
from runge_attitude.cli import parameters
from runge_attitude.cli.progress import Progress, printable
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.recordings.atomic import refuse_overwriting, staged
from runge_attitude.recordings.parameter_file import check_parameters, write_parameters
from runge_attitude.recordings.source import Selection, refuse_unused
from runge_attitude.ros.settings import NodeSettings
from runge_attitude.settings import Settings

_READING = 0.8  # of the time
# Without these, the node would apply the calibration to values in other units.
_UNITS = ("gyro_unit", "accel_unit", "accel_increments")
_HARD_IRON_ALIASES = ("mag_bias_x", "mag_bias_y", "mag_bias_z")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `calibrate`."""
    parser.usage = "%(prog)s INPUT... [-o FILE.yaml] [--kalibr FILE.yaml] [options]"
    add = parser.add_argument
    add("inputs", type=Path, nargs="+", metavar="INPUT", help="recordings of one sensor")
    add(
        "-o",
        "--output",
        type=Path,
        help="a parameter file; if it exists, its other parameters are kept",
    )
    add("--kalibr", type=Path, metavar="FILE.yaml", help="write Kalibr's file of the IMU's noise")
    add("--report", nargs="?", const="", metavar="FILE.html", help="write a self-contained page")
    parameters.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Write what the recordings determine, and say which motion is missing for the rest."""
    given, selection = parameters.from_arguments(args)
    refuse_unused(selection, "a calibration", *(aid.topic for aid in AIDS))
    known = options_of(Settings) | options_of(NodeSettings)
    if not (outputs := [path for path in (args.output, args.kalibr) if path]):
        raise RecordingError("Pass -o for a parameter file, or --kalibr for Kalibr's, or both")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise RecordingError(f"-o and --kalibr both name {args.output}")
    report = None if args.report is None else Path(args.report or outputs[0].with_suffix(".html"))
    if report and (report.suffix.lower() not in (".html", ".htm") or report in outputs):
        raise RecordingError(f"--report takes the name of an .html file of its own, not {report}")
    for path in outputs:
        refuse_overwriting(path, [*args.inputs, *args.params_file * (path is args.kalibr)])
    if args.output:
        check_parameters(args.output, known, args.node_name)
    with Progress(str(args.inputs[0])) as progress:
        readings = _read(args.inputs, selection, given, lambda s: progress.show(_READING * s))
        if not (takes := [take for reading in readings for take in reading.takes]):
            raise RecordingError(f"{args.inputs[0]} has no unbroken second of samples")
        findings = calibrate(
            readings, Settings(**given), lambda s: progress.show(_READING + (1 - _READING) * s)
        )
    findings.notes += [note for reading in readings for note in reading.notes]
    print(*map(printable, findings.lines()), sep="\n")
    lines = {name: f"{v.text}  # {v.uncertainty}; {v.fit}" for name, v in findings.values.items()}
    with ExitStack() as stack:
        if report:
            from runge_attitude.calibration.page import render

            refuse_overwriting(report, [file for reading in readings for file in reading.files])
            page = render(findings, takes, [str(path) for path in args.inputs])
            stack.enter_context(staged(report)).write_text(page, "utf-8", errors="replace")
        if args.kalibr:
            noise = kalibr_lines(findings, readings[0].topic or "/imu0", readings[0].rate_hz)
            stack.enter_context(staged(args.kalibr)).write_text("\n".join(noise) + "\n", "utf-8")
        if lines and args.output:
            lines |= {name: given[name] for name in _UNITS if name in given}
            dropped = _HARD_IRON_ALIASES if "hard_iron" in lines else ()
            write_parameters(args.output, lines, known, dropped, args.node_name)
    if args.kalibr:
        print(*(printable(f"{'kalibr':16}{line}") for line in noise), sep="\n")
        print(printable(f"{'wrote':16}{args.kalibr}"))
    if args.output and not lines:
        raise RecordingError(f"The motion determines nothing, so {args.output} was not written")
    if args.output:
        print(printable(f"{'wrote':16}{', '.join(lines)} to {args.output}"))
    return 0


def _read(
    inputs: list[Path], selection: Selection, given: dict[str, Any], show: Callable[[float], None]
) -> list[Reading]:
    """Each input is a recording, unless they are the tables of one, each with its own sensor."""
    readings: list[Reading] = []
    try:
        for path in inputs:
            readings.append(
                read_takes(
                    [path], selection, given, lambda s: show((len(readings) + s) / len(inputs))
                )
            )
    except RecordingError as alone:
        if len(inputs) == 1:
            raise
        try:
            return [read_takes(inputs, selection, given, show)]
        except RecordingError:
            raise alone from None
    return readings
