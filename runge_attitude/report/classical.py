"""How far the attitude lies from classical integration."""

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.estimator import Estimator
from runge_attitude.maths import quaternion
from runge_attitude.report.envelope import Envelope
from runge_attitude.settings import Settings
from runge_attitude.strapdown.classical import integrate_classically


class ClassicalDifference:
    """Integrates the same turns three ways without aiding, so that only the method differs.

    Attributes:
        envelope: The angle in rad from ours to one-sample integration, and to the 1/12 rule.
    """

    def __init__(self, settings: Settings, start_s: float) -> None:
        self.envelope = Envelope(2, start_s)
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
