"""`runge-attitude align`: how an IMU is turned and delayed against a sensor that gives poses."""

import argparse
import json
import sys
from pathlib import Path

from runge_attitude.cli import parameters
from runge_attitude.cli.progress import printable
from runge_attitude.cli.resample import read_reporting
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.pose_alignment import words
from runge_attitude.pose_alignment.align import MAX_OFFSET, align_samples
from runge_attitude.recordings.atomic import refuse_overwriting, staged
from runge_attitude.recordings.reading import open_source
from runge_attitude.recordings.source import Selection, refuse_unused
from runge_attitude.settings import Settings

_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `align`."""
    parser.usage = "%(prog)s IMU POSES [options]"
    add = parser.add_argument
    add("imu", type=Path, metavar="IMU", help="any recording that replay reads")
    add("poses", type=Path, metavar="POSES", help="a TUM file, a table, or the same or another bag")
    add("--poses-topic", metavar="TOPIC", help="if the bag has several")
    add("--poses-time-unit", choices=("s", "ms", "us", "ns"), default="auto")
    add("--poses-order", choices=("xyzw", "wxyz"), help="of the quaternion's columns in the file")
    add(
        "--max-offset-s",
        type=float,
        default=MAX_OFFSET.default,
        metavar="SECONDS",
        help=f"the largest time offset that is looked for (default: {MAX_OFFSET.default:g})",
    )
    add("--plot", type=Path, metavar="FILE.png", help="draw both rates, before and after")
    add("--json", action="store_true", help="print one JSON object")
    parameters.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print the time offset, the rotation and the gyro's bias."""
    given, selection = parameters.from_arguments(args)
    refuse_unused(selection, "an alignment", "base_frame", *(aid.topic for aid in AIDS))
    if args.plot and args.plot.suffix.lower() not in _PICTURES:
        raise RecordingError(f"--plot takes a {', '.join(_PICTURES)} file, not {args.plot}")
    if args.plot:
        refuse_overwriting(args.plot, [args.imu, args.poses])
    series = read_reporting(args.poses, args.poses_topic, Selection(time_unit=args.poses_time_unit))
    # The accelerometer is not used, but it lets a table's unit be checked.
    with open_source([args.imu], selection, given | {"aiding": "gravity"}) as source:
        samples = [(each.stamps_ns, each.values.copy(), each.receive_ns) for each in source.gyro]
        settings = Settings(**source.settings_with(given))
        for note in source.choices + source.damage():
            print(printable(note), file=sys.stderr)
    quaternions = series.in_order(args.poses_order)
    found, imu, poses = align_samples(
        samples, settings, series.stamps_ns, quaternions, args.max_offset_s
    )
    if args.plot:
        from runge_attitude.pose_alignment.plot import save_plot

        with staged(args.plot) as draft:
            save_plot(draft, found, imu, poses)
    if args.json:
        print(json.dumps(words.facts(found) | {"warnings": words.warnings(found)}))
    else:
        print(*words.lines(found), *[f"{'plot':13}{args.plot}"] * bool(args.plot), sep="\n")
    return 0
