"""`runge-attitude replay`: attitude from bags and text tables."""

import argparse
import json
import os
import sys
from collections import Counter
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from runge_attitude.cli import instants, parameters
from runge_attitude.cli.progress import Progress, printable
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.recordings.atomic import refuse_overwriting
from runge_attitude.recordings.writing import FORMATS, SUFFIXES
from runge_attitude.replaying.replay import Options, check_columns, replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `replay`."""
    parser.usage = "%(prog)s INPUT... -o OUTPUT [options]"
    add = parser.add_argument
    add(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="a bag, a table or a folder of tables"
    )
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        help="a .csv, .tum, .mcap or .db3 file, a bag's folder, or the folder for many recordings",
    )
    add("--format", choices=FORMATS, help="by default, told from the suffix; csv for many")
    add("--smooth", action="store_true", help="use later samples too")
    add("--angular-acceleration", action="store_true", help="add alpha_x, alpha_y and alpha_z")
    add("--state", action="store_true", help="add the sampling time, gyro bias and covariance")
    add("--json", action="store_true", help="print the summary as one JSON object")

    add = parser.add_argument_group("report").add_argument
    add(
        "--report",
        nargs="?",
        const="",
        metavar="FILE.html",
        help="write a self-contained page; without a name, beside each output",
    )
    add(
        "--report-range",
        type=float,
        nargs=2,
        metavar=("START", "END"),
        help="show only these seconds, counted from the first sample",
    )
    add("--truth", type=Path, metavar="FILE", help="attitudes to compare with: a table or a bag")
    add("--truth-topic", metavar="TOPIC", help="their topic, in --truth or else in the input")

    add = parser.add_argument_group("many recordings").add_argument
    add("-j", "--jobs", type=int, metavar="N", help="how many to replay at once (default: 1)")
    add("--dask", metavar="ADDRESS", help="run on this Dask scheduler, or on a `local` cluster")

    instants.add_arguments(parser)
    parameters.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Replay one recording or many, and print a summary."""
    settings, selection = parameters.from_arguments(args)
    options = Options(
        settings=settings,
        selection=selection,
        euler=args.euler,
        format=args.format,
        smooth=args.smooth,
        rates=args.rates,
        angular_acceleration=args.angular_acceleration,
        state=args.state,
        truth=args.truth and args.truth.resolve(),
        truth_topic=args.truth_topic,
        range_s=(args.report_range[0], args.report_range[1])
        if args.report_range
        else Options.range_s,
    )
    if not 0 <= options.range_s[0] < options.range_s[1]:
        raise AttitudeError("--report-range takes a start of 0 s or more, and a later end")
    if args.jobs is not None and args.jobs < 1:
        raise AttitudeError(f"--jobs must be at least 1, not {args.jobs}")
    if args.report is None and (args.truth or args.truth_topic or args.report_range):
        raise AttitudeError(
            "--truth, --truth-topic and --report-range are for the report. Add --report"
        )
    names_a_file = args.output.suffix.lower() in SUFFIXES.keys() - {""} and not args.output.is_dir()
    if (len(args.inputs) > 1 or args.jobs or args.dask) and not names_a_file:
        return _replay_many(args, options)
    if args.dask:
        raise AttitudeError(f"With --dask, give -o a folder, not {args.output}")
    return _replay_one(args, options)


def _replay_one(args: argparse.Namespace, options: Options) -> int:
    report = None if args.report is None else Path(args.report or args.output.with_suffix(".html"))
    # A name of any other kind is most likely an input that followed a bare --report.
    if report and (report.suffix.lower() not in (".html", ".htm") or report.is_dir()):
        raise RecordingError(f"--report takes the name of an .html file, not {report}")
    if report and report.resolve() == args.output.resolve():
        raise RecordingError(f"--report and -o both name {report}")
    refuse_overwriting(args.output, filter(None, [args.at, *args.params_file]))
    wanted = instants.from_arguments(args, args.inputs[0])
    # With -o /dev/stdout, the summary must stay out of the table.
    stream = sys.stdout
    with suppress(OSError, ValueError):
        if os.path.samestat(args.output.stat(), os.fstat(stream.fileno())):
            stream = sys.stderr
    with Progress(str(args.inputs[0])) as progress:
        summary = replay(args.inputs, args.output, options, wanted, report, progress.show)
    lines = summary.lines() + ([f"{'report':14}{report}"] if report else [])
    text = json.dumps(summary.facts()) if args.json else "\n".join(map(printable, lines))
    print(text, file=stream)
    return 0


def _replay_many(args: argparse.Namespace, options: Options) -> int:
    from runge_attitude.replaying import archive, workers

    if args.report:
        raise AttitudeError("Each of many recordings gets its own page: pass --report with no name")
    if args.json:
        raise AttitudeError(f"--json is for one recording. Many get a {archive.SUMMARY}")
    at = argparse.Namespace(
        at_hz=args.at_hz, at=args.at and args.at.resolve(), at_topic=args.at_topic
    )
    check_columns(options.format or "csv", options, any(vars(at).values()))
    folder, wanted = args.output.resolve(), partial(instants.from_arguments, at)
    depends_on = (options.truth, *vars(at).values())
    jobs = [
        archive.Job(path, folder, name, options, args.report is not None, wanted, depends_on)
        for path, name in archive.name_outputs(args.inputs, args.output).items()
    ]
    rows = {str(job.input): job.earlier_row() for job in jobs}
    due = [job for job in jobs if not rows[str(job.input)]]
    if args.dask and due:
        results = workers.on_dask(due, args.dask, args.jobs or 1)
    else:
        results = workers.in_processes(due, args.jobs or 1)
    with closing(results):
        for count, row in enumerate(results, 1):
            rows[row.input] = row
            detail = row.message if row.status == "failed" else f"{row.output} {row.faults}"
            line = f"[{count}/{len(due)}] {row.status} {row.input}: {detail}"
            print(printable(line.rstrip()), file=sys.stderr, flush=True)
    table = list(filter(None, rows.values()))
    archive.write_summary(args.output, table)
    counts = Counter(row.status for row in table)
    tally = ", ".join(f"{counts[status]} {status}" for status in ("done", "skipped", "failed"))
    print(printable(f"{tally}. See {args.output / archive.SUMMARY}"))
    return int(counts["failed"] > 0)
