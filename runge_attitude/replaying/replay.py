"""Replay one recording: read it, estimate, and write the result whole or not at all."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.estimator import Estimator
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.maths import quaternion
from runge_attitude.recordings import limits
from runge_attitude.recordings.atomic import refuse_overwriting, staged
from runge_attitude.recordings.output import Output
from runge_attitude.recordings.reading import open_source, read_series
from runge_attitude.recordings.source import AttitudeSeries, Batch, Selection, Source
from runge_attitude.recordings.writing import (
    format_of,
    open_output,
    require_named_columns,
    require_rate_columns,
)
from runge_attitude.replaying.feed import Feed
from runge_attitude.replaying.sinks import Instants, InstantSink, SampleSink
from runge_attitude.report.episodes import Diary
from runge_attitude.report.summary import Summary
from runge_attitude.settings import Settings

# What only a report needs is imported there: loading is most of a short bag's time.
if TYPE_CHECKING:
    from runge_attitude.report.recorder import Recorder
    from runge_attitude.report.reference import Comparer

_ROWS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Options:
    """How to replay. `settings` holds only those given, as they overrule a table's header."""

    settings: dict[str, Any] = field(default_factory=dict)
    selection: Selection = field(default_factory=Selection)
    format: str | None = None
    smooth: bool = False
    rates: bool = False
    angular_acceleration: bool = False
    state: bool = False
    euler: bool = False
    truth: Path | None = None
    truth_topic: str | None = None
    range_s: tuple[float, float] = (0.0, math.inf)  # of the report


def replay(
    inputs: Sequence[Path],
    output: Path,
    options: Options,
    instants: Instants | None = None,
    report: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Summary:
    """Replay a bag, or the tables of one recording, to `output` and perhaps an HTML `report`."""
    check_columns(format_of(output, options.format), options, instants is not None)
    try:
        return _replay(inputs, output, options, instants, report, on_progress, [])
    except _InDegrees:
        options = replace(options, settings=options.settings | {"gyro_unit": "deg/s"})
        choice = "The gyro does not fit rad/s: took deg/s. See --gyro-unit."
        return _replay(inputs, output, options, instants, report, on_progress, [choice])


class _InDegrees(Exception):
    """The motion after a table's first rows has refuted the guess of rad/s."""


def _replay(
    inputs: Sequence[Path],
    output: Path,
    options: Options,
    instants: Instants | None,
    report: Path | None,
    on_progress: Callable[[float], None],
    second_guess: list[str],
) -> Summary:
    given = dict(options.settings)
    if options.selection.mag_topic or options.selection.mag_columns:
        given.setdefault("aiding", "magnetic")
    with ExitStack() as stack:
        source = stack.enter_context(open_source(inputs, options.selection, given))
        for path in filter(None, [output, report]):
            refuse_overwriting(path, [*inputs, *source.files, *filter(None, [options.truth])])
        base_frame = options.selection.base_frame
        if base_frame and (stated := len(given.keys() & {"mounting_rpy", "mounting_xyz"})) < 2:
            with suppress(*[RecordingError] * stated):  # One part will do without a transform.
                given = _mounting(source, base_frame) | given
        settings = _with_antenna(source, source.settings_with(given))
        damage = list(instants.notes) if instants else []
        compares = report or source.kind == "flight log"
        comparer = _comparer(source, inputs[0], options, settings, damage) if compares else None
        draft = report and stack.enter_context(staged(report))
        opened = stack.enter_context(open_output(output, options.format, base_frame, options.euler))
        sink = _sink(opened, settings, options, instants)
        names = [str(path) for path in inputs]
        summary = Summary(names, str(output), source.kind, source.origins, settings)
        summary.smoothed = options.smooth and settings.aiding != "none"
        recorder = _recorder(summary, source, options.range_s) if report else None

        estimator = Estimator(settings, options.smooth)
        diary = Diary(estimator)
        for rows, progress in _estimate(source, estimator, opened, diary, recorder):
            _check_guess(source, estimator, bool(second_guess))
            times_s = summary.add(rows)
            if instants and progress > 0:
                limits.check_rows(instants.count_in(summary.duration_s / progress))
            sink.push(rows)
            shown = (options.range_s[0] <= times_s) & (times_s <= options.range_s[1])
            if recorder:
                recorder.add(rows[shown], times_s[shown])
            if comparer:
                comparer.add(rows[shown], times_s[shown])
            on_progress(progress)
        sink.flush()

        summary.written, summary.frame_id = sink.written, opened.frame_id
        summary.rate_hz, summary.faults = estimator.status.rate_hz, estimator.faults
        for name in ("gyro_unit", "accel_unit") * source.has_fixed_units:
            summary.faults.pop(name, None)
        if "accel_unit" in source.settings and "no_gravity" in summary.faults:
            summary.faults.pop("accel_unit", None)  # The file has stated it.
        summary.episodes = diary.episodes(summary.axis)
        summary.choices, summary.damage = source.choices + second_guess, source.damage() + damage
        summary.hints, summary.aids = source.hints, estimator.aids
        summary.heading_source = estimator.heading_source
        if "magnetometer" in source.origins and settings.learn_hard_iron:
            summary.hard_iron = estimator.hard_iron.tolist()
        for aid in AIDS:
            if aid.name in source.aids and aid.name not in summary.aids:
                summary.damage.append(f"No {aid.title} lies within the IMU's time. Same clock?")
        _check_result(summary)
        if recorder and len(recorder.last) == 0:
            raise RecordingError(
                f"No sample lies within --report-range: {inputs[0]} spans 0 to "
                f"{summary.axis.end_s:.1f} s"
            )
        if comparer:
            unlevelled = summary.faults.keys() & {"no_gravity", "no_accel"}
            is_relative = settings.aiding == "none" or bool(unlevelled)
            summary.comparison = comparer.compare(is_relative, summary.choices)
        if draft and recorder:
            from runge_attitude.report.page import render

            draft.write_text(render(summary, recorder), "utf-8", errors="replace")
    return summary


def _mounting(source: Source, base_frame: str) -> dict[str, Any]:
    if not source.transforms:
        raise RecordingError("--base-frame needs a bag's /tf_static, or else --mounting-rpy")
    tree, frame_id = source.transforms()
    if not (mounting := tree.mounting(base_frame, frame_id)):
        raise RecordingError(f"{tree.explain_gap(base_frame, frame_id)}. Pass --mounting-rpy")
    return mounting


def _with_antenna(source: Source, given: dict[str, Any]) -> Settings:
    """Return the settings, with the antenna's place from /tf_static unless that is given."""
    settings = Settings(**given)
    if settings.gnss_antenna_xyz or not (source.antenna_frames and source.transforms):
        return settings
    place = frames.find_antenna(*source.transforms(), source.antenna_frames, settings)
    if place and place["gnss_antenna_xyz"] != settings.mounting_xyz:
        xyz = ", ".join(f"{value:.3g}" for value in place["gnss_antenna_xyz"])
        source.choices.append(f"/tf_static puts the GNSS antenna at {xyz} m.")
        return Settings(**given | place)
    return settings


def _sink(
    output: Output, settings: Settings, options: Options, instants: Instants | None
) -> SampleSink | InstantSink:
    if instants or options.rates:
        return InstantSink(output, instants, options.rates)
    axes = frames.base_axes(settings) if options.selection.base_frame else None
    return SampleSink(output, settings, options.angular_acceleration, options.state, axes)


def _recorder(summary: Summary, source: Source, range_s: tuple[float, float]) -> "Recorder":
    """Return one that also hears the accelerometer, which the attitudes do not carry."""
    from runge_attitude.report.recorder import Recorder

    recorder = Recorder(summary.settings, summary.axis, range_s)

    def tapped(batches: Iterator[Batch], name: str) -> Iterator[Batch]:
        for batch in batches:
            if (accel := getattr(batch, name)) is not None and len(accel):
                recorder.force.add(batch.receive_ns, accel)
            yield batch

    source.gyro = tapped(source.gyro, "accel")
    source.accel = source.accel and tapped(source.accel, "values")
    return recorder


def _comparer(
    source: Source, recording: Path, options: Options, settings: Settings, damage: list[str]
) -> "Comparer | None":
    """A reference that the user names is read now, to fail early."""
    from runge_attitude.report.reference import Comparer

    if options.truth or options.truth_topic:
        truth = read_series(options.truth or recording, options.truth_topic)
        damage += truth.notes if options.truth else []
        name = options.truth_topic or str(options.truth)
        return Comparer(name, [truth], settings.world_frame == "enu")
    if not source.reference:
        return None
    name, batches = source.reference
    to_imu = frames.base_to_imu(settings)
    # Where the stamps are frozen, the attitudes carry the receive time.
    pieces = (
        AttitudeSeries(
            each.stamps_ns if np.ptp(each.stamps_ns) else each.receive_ns,
            quaternion.multiply(each.values, to_imu),
        )
        for each in batches
    )
    return Comparer(name, pieces, False)


def _estimate(
    source: Source,
    estimator: Estimator,
    output: Output,
    diary: Diary,
    recorder: "Recorder | None",
) -> Iterator[tuple[Attitudes, float]]:
    """Yield the settled rows in pieces, each with the share of the recording that is done."""
    feed = Feed(source, estimator)
    is_measured = is_turned = False
    for batch in source.gyro:
        output.frame_id = output.frame_id or batch.frame_id or ""
        is_measured = is_measured or bool(np.isfinite(batch.values).any())
        is_turned = is_turned or bool(np.nan_to_num(batch.values).any())
        parts = []
        for rows in feed.push(batch, diary.stride):
            parts.append(rows)
            diary.watch()
            if recorder:
                recorder.watch(estimator)
        _check_time(estimator)
        yield Attitudes.concatenate(parts), batch.progress
    if not is_measured:
        damage = "".join(f" {note}" for note in source.damage())
        raise RecordingError(f"There are no gyro values on {source.origins['gyro']}.{damage}")
    rest = estimator.flush_in_pieces()
    _check_time(estimator)
    _check_gyro(source, estimator, is_turned)
    diary.watch()
    if recorder:
        recorder.watch(estimator)
    for rows in rest:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield rows[start : start + _ROWS_AT_ONCE], 1.0


def _check_guess(source: Source, estimator: Estimator, is_second: bool) -> None:
    if source.guesses_gyro_unit and "gyro_unit" in estimator.faults:
        raise _InDegrees
    if (source.guesses_gyro_unit or is_second) and estimator.faults.keys() & {
        "gyro_unit",
        "gyro_scale",
    }:
        raise RecordingError(
            f"{source.origins['gyro']}: no unit is stated, and gravity turns by another amount "
            "than they say in rad/s or deg/s. Pass --gyro-scale for counts, or else --gyro-unit"
        )


def _check_gyro(source: Source, estimator: Estimator, is_turned: bool) -> None:
    """A result from hardly any gyro values would only look like one."""
    origin, bad, count = (
        source.origins["gyro"],
        estimator.faults.get("bad_gyro", 0),
        estimator.status.samples,
    )
    if 2 * bad > count:
        damage = "".join(f" {note}" for note in source.damage())
        raise RecordingError(f"{bad:,} of the {count:,} gyro values on {origin} are bad.{damage}")
    if not is_turned and "no_gravity" in estimator.faults:
        raise RecordingError(
            f"The gyro is all zeros on {origin}, and the accelerometer shows no gravity. The "
            "driver may fill in only the orientation, which resample and score can read"
        )
    if not is_turned:
        source.choices.append("The gyro is all zeros, as only a simulator's at rest should be.")


def _check_time(estimator: Estimator) -> None:
    if "no_time" in estimator.faults:
        raise RecordingError("The stamps are frozen and there is no other clock. Pass --rate-hz")


def check_columns(format: str, options: Options, resamples: bool) -> None:
    """Refuse columns that the output cannot have."""
    if (resamples or options.rates) and (options.angular_acceleration or options.state):
        raise AttitudeError(
            "--angular-acceleration and --state are for each sample, and cannot be combined with "
            "--at, --at-hz, --at-topic or --rates"
        )
    if options.rates or options.angular_acceleration:
        require_rate_columns(format)
    if options.euler:
        require_named_columns(format, "--euler")
    if options.state:
        require_named_columns(format, "--state")


def _check_result(summary: Summary) -> None:
    if not summary.written:
        first_s, last_s = summary.first_ns * 1e-9, summary.last_ns * 1e-9
        raise RecordingError(
            f"None of the instants lies within {summary.inputs[0]}, which spans {first_s:.3f} to "
            f"{last_s:.3f} s. Are they on the same clock?"
        )
