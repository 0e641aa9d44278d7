"""How far the attitude lies from classical integration, and from a reference."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.estimator import Estimator
from runge_attitude.interpolation.track import Track
from runge_attitude.maths import quaternion
from runge_attitude.report.envelope import Envelope
from runge_attitude.settings import Settings
from runge_attitude.strapdown.classical import integrate_classically
from runge_attitude.validation.metrics import AttitudeErrors, attitude_errors


class ClassicalDifference:
    """Integrates the same turns three ways without aiding, so that only the method differs.

    Attributes:
        envelope: The angle in rad from ours to one-sample integration, and to the 1/12 rule.
    """

    def __init__(self, settings: Settings) -> None:
        self.envelope = Envelope(2)
        # At 1 Hz, a rate is the turn in one period.
        self._ours = Estimator(
            Settings(
                method=settings.method,
                window=settings.window,
                borrow=settings.borrow,
                gyro_model=settings.gyro_model,
                rate_hz=1.0,
                aiding="none",
            )
        )
        self._count = 0
        self._times_s = np.empty(0)
        self._last_turn = np.empty((0, 3))
        self._classical = [np.array(quaternion.IDENTITY)] * 2

    def add(self, times_s: Floats, turns: Floats) -> None:
        """Take the next (n,) times and (n, 3) turns in rad."""
        stamps_ns = (1 + self._count + np.arange(len(turns))) * 10**9
        self._count += len(turns)
        self._times_s = np.append(self._times_s, times_s)
        self._compare(self._ours.push(stamps_ns, turns))

    def flush(self) -> None:
        """End the series."""
        self._compare(self._ours.flush())

    def _compare(self, rows: Attitudes) -> None:
        if not len(rows):
            return
        turns = np.vstack([self._last_turn, rows.gyro])
        series = [
            integrate_classically(turns, bool(coning), initial)[-len(rows) :]
            for coning, initial in enumerate(self._classical)
        ]
        angles = [quaternion.angle_between(rows.quaternions, other) for other in series]
        self.envelope.add(self._times_s[: len(rows)], np.column_stack(angles))
        self._times_s, self._last_turn = self._times_s[len(rows) :], turns[-1:]
        self._classical = [other[-1] for other in series]


@dataclass(frozen=True)
class Comparison:
    """Errors against a reference.

    Attributes:
        name: The reference's topic or file.
        errors: None if no attitude lies within the reference.
        is_relative: The estimate has no absolute tilt, so both were made to start alike.
    """

    name: str
    errors: AttitudeErrors | None
    is_relative: bool


def compare(
    stamps_ns: Ints,
    estimate: Floats,
    name: str,
    reference: Iterable[tuple[Ints, Floats]],
    is_relative: bool,
) -> Comparison:
    """Compare (k, 4) attitudes with a reference that comes in pieces of stamps and quaternions."""
    truth = np.full((len(stamps_ns), 4), np.nan)
    times_ns, keys = np.empty(0, np.int64), np.empty((0, 4))
    for more_ns, more in reference:
        known = np.isfinite(more).all(axis=1) & more.any(axis=1)
        times_ns, keys = (
            np.append(times_ns[-1:], more_ns[known]),
            np.vstack([keys[-1:], more[known]]),
        )
        rising_ns, rows = np.unique(times_ns, return_index=True)
        if len(rows) > 1:
            track = Track(rising_ns, keys[rows], method="slerp")
            covered = track.covers(stamps_ns)
            truth[covered] = track.at(stamps_ns[covered]).quaternions
    matched = np.flatnonzero(np.isfinite(truth[:, 0]))
    if not len(matched):
        return Comparison(name, None, is_relative)
    if is_relative:
        offset = quaternion.multiply(truth[matched[0]], quaternion.conjugate(estimate[matched[0]]))
        estimate = quaternion.multiply(offset, estimate)
    return Comparison(name, attitude_errors(estimate, truth, not is_relative), is_relative)
