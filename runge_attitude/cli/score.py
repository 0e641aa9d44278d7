"""`runge-attitude score`: the error of an estimate against a truth."""

import argparse
import json
import math
import sys
from pathlib import Path

import numpy as np

from runge_attitude.cli.instants import Listed
from runge_attitude.cli.progress import printable
from runge_attitude.cli.resample import add_gap_argument, describe, make_track, read_reporting
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.fusion.frames import FROM_ENU
from runge_attitude.pose_alignment.hints import misalignments
from runge_attitude.recordings.source import Selection
from runge_attitude.validation import conventions
from runge_attitude.validation.metrics import attitude_errors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `score`."""
    parser.add_argument("estimate", type=Path, help="a CSV or TUM file, or a bag")
    parser.add_argument("truth", type=Path, help="the same, interpolated to the estimate's stamps")
    parser.add_argument("--estimate-topic", metavar="TOPIC", help="if the bag has several")
    parser.add_argument("--truth-topic", metavar="TOPIC", help="if the bag has several")
    parser.add_argument(
        "--keep-heading",
        action="store_true",
        help="both know north: count a constant heading error, which is otherwise removed",
    )
    parser.add_argument(
        "--skip-s",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="leave out this much of the estimate's start",
    )
    add_gap_argument(parser, "truth")
    add = parser.add_argument_group("the truth's conventions, where they are not ours").add_argument
    add("--truth-time-unit", choices=("s", "ms", "us", "ns"), default="auto")
    add(
        "--truth-order",
        choices=conventions.ORDERS,
        help="of its quaternion's parts, whatever their names",
    )
    add("--truth-frame", choices=FROM_ENU, help="its world, where the estimate's is enu")
    add(
        "--truth-body",
        choices=conventions.BODIES,
        help="its body's axes; frd is the default for ned",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    """Print the total, inclination and heading RMSE in degrees."""
    if not 0 <= args.skip_s < math.inf:
        raise AttitudeError(f"--skip-s must be 0 or more, not {args.skip_s:g}")
    estimate = read_reporting(args.estimate, args.estimate_topic)
    series = read_reporting(args.truth, args.truth_topic, Selection(time_unit=args.truth_time_unit))
    truth = make_track(args.truth, series, args.max_gap_s)
    kept = (estimate.stamps_ns - estimate.stamps_ns[:1]) * 1e-9 >= (args.skip_s or -math.inf)
    if not kept.any():
        raise RecordingError(f"{args.estimate} has no attitude after its first {args.skip_s:g} s")
    stamps_ns = estimate.stamps_ns[kept]
    if not truth.covers(stamps_ns).any():
        raise RecordingError(
            f"No instant of {args.estimate} lies within {args.truth}. "
            + describe(truth, Listed(np.sort(stamps_ns)))
        )
    ours, theirs = estimate.quaternions[kept], truth.at(stamps_ns).quaternions
    if series.is_scalar_first:
        theirs = theirs[:, [3, 0, 1, 2]]
    given = conventions.Convention(args.truth_order, args.truth_frame, args.truth_body)
    order = conventions.ORDERS[series.is_scalar_first]
    convention, notes = conventions.choose(str(args.truth), given, ours, theirs, order)
    errors = attitude_errors(ours, convention.convert(theirs), not args.keep_heading)
    figures = errors.figures()
    runs = np.zeros(len(ours), np.int64) if estimate.runs is None else estimate.runs[kept]
    keys = convention.convert(series.quaternions[:, ["xyzw".index(part) for part in order]])
    notes += misalignments((stamps_ns, ours, runs), series.stamps_ns, keys, errors.rmse().total)
    for note in notes:
        print(printable(note), file=sys.stderr)
    if args.json:
        print(json.dumps(figures))
        return 0
    for name in ("total", "inclination", "heading"):
        print(f"{name + ' RMSE':17} {figures[f'{name}_rmse_deg']:.4g} deg")
    offset_deg, scored, unscored = (
        figures[k] for k in ("heading_offset_deg", "scored", "unscored")
    )
    if not args.keep_heading:
        print(f"{'offset removed':17} {offset_deg:.4g} deg about z (--keep-heading counts it)")
    print(f"{'samples':17} {scored} scored, {unscored} without a truth or an estimate")
    return 0
