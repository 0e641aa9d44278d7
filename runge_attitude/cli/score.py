"""`runge-attitude score`: the error of an estimate against a truth."""

import argparse
import json
import math
import sys
from itertools import product
from pathlib import Path

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.cli.instants import Listed
from runge_attitude.cli.resample import add_gap_argument, describe, make_track, read_reporting
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.fusion.frames import FROM_ENU
from runge_attitude.maths import quaternion
from runge_attitude.recordings.source import Selection
from runge_attitude.validation.metrics import attitude_errors

_ORDERS = ("xyzw", "wxyz")
_BODIES = {"flu": quaternion.IDENTITY, "frd": (1.0, 0.0, 0.0, 0.0)}
# Another convention is taken only for an error that no filter makes, and that it removes.
_ABSURD_DEG = 30.0
_BETTER = 6.0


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
    add("--truth-order", choices=_ORDERS, help="of its quaternion's parts, whatever their names")
    add("--truth-frame", choices=FROM_ENU, help="its world, where the estimate's is enu")
    add("--truth-body", choices=_BODIES, help="its body's axes; frd is the default for ned")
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
    convention = _convention(args, ours, theirs, "wxyz" if series.is_scalar_first else "xyzw")
    errors = attitude_errors(ours, _converted(theirs, *convention), not args.keep_heading)
    rmse = errors.rmse()
    degrees = {
        "total": math.degrees(rmse.total),
        "inclination": math.degrees(rmse.inclination),
        "heading": math.degrees(rmse.heading),
    }
    offset_deg, unscored = math.degrees(errors.heading_offset), len(stamps_ns) - rmse.count
    if args.json:
        scores = {f"{name}_rmse_deg": value for name, value in degrees.items()}
        scores |= {"heading_offset_deg": offset_deg, "scored": rmse.count, "unscored": unscored}
        print(json.dumps(scores))
        return 0
    for name, value in degrees.items():
        print(f"{name + ' RMSE':17} {value:.4g} deg")
    if not args.keep_heading:
        print(f"{'offset removed':17} {offset_deg:.4g} deg about z (--keep-heading counts it)")
    print(f"{'samples':17} {rmse.count} scored, {unscored} without a truth or an estimate")
    return 0


def _convention(
    args: argparse.Namespace, ours: Floats, theirs: Floats, order: str
) -> tuple[str, str, str]:
    """Return the truth's order, world and body: as given, or else as the data bear out."""
    frame = args.truth_frame or "enu"
    first = (
        args.truth_order or order,
        frame,
        args.truth_body or ("frd" if frame == "ned" else "flu"),
    )

    def tilt_deg(convention: tuple[str, str, str]) -> float:
        rows = slice(None, None, len(ours) // 2000 + 1)
        errors = attitude_errors(ours[rows], _converted(theirs[rows], *convention)).inclination
        return math.degrees(np.sqrt(np.nanmean(errors**2))) if np.isfinite(errors).any() else 0.0

    if tilt_deg(first) < _ABSURD_DEG:
        return first
    orders = [first[0]] if args.truth_order else _ORDERS
    frames = [frame] if args.truth_frame else ["enu", "ned"]
    bodies = [first[2]] if args.truth_body else list(_BODIES)
    others = sorted(product(orders, frames, bodies), key=tilt_deg)
    if _BETTER * tilt_deg(others[0]) > tilt_deg(first):
        return first
    flags = "--truth-order {} --truth-frame {} --truth-body {}"
    if tilt_deg(others[1]) < 2 * tilt_deg(others[0]):
        choices = " or ".join(flags.format(*each) for each in others[:2])
        raise RecordingError(
            f"{args.truth} has other conventions than the estimate. Pass {choices}"
        )
    print(f"{args.truth} fits only as {flags.format(*others[0])}, which is taken", file=sys.stderr)
    return others[0]


def _converted(truth: Floats, order: str, frame: str, body: str) -> Floats:
    """Map the truth's quaternions, in the order of its file, to ours."""
    truth = truth[:, [order.index(part) for part in "xyzw"]]
    if (frame, body) == ("enu", "flu"):
        return truth
    in_enu = quaternion.multiply(quaternion.conjugate(FROM_ENU[frame]), truth)
    return quaternion.multiply(in_enu, _BODIES[body])
