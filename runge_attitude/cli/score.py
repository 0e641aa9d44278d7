"""`runge-attitude score`: the error of an estimate against a truth."""

import argparse
import json
import math
from pathlib import Path

import numpy as np

from runge_attitude.cli.instants import Listed
from runge_attitude.cli.resample import add_gap_argument, describe, read_track
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.recordings.reading import read_series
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
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    """Print the total, inclination and heading RMSE in degrees."""
    if not 0 <= args.skip_s < math.inf:
        raise AttitudeError(f"--skip-s must be 0 or more, not {args.skip_s:g}")
    estimate = read_series(args.estimate, args.estimate_topic)
    _, truth = read_track(args.truth, args.truth_topic, args.max_gap_s)
    kept = (estimate.stamps_ns - estimate.stamps_ns[:1]) * 1e-9 >= (args.skip_s or -math.inf)
    if not kept.any():
        raise RecordingError(f"{args.estimate} has no attitude after its first {args.skip_s:g} s")
    stamps_ns = estimate.stamps_ns[kept]
    if not truth.covers(stamps_ns).any():
        raise RecordingError(
            f"No instant of {args.estimate} lies within {args.truth}. "
            + describe(truth, Listed(np.sort(stamps_ns)))
        )
    errors = attitude_errors(
        estimate.quaternions[kept], truth.at(stamps_ns).quaternions, not args.keep_heading
    )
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
