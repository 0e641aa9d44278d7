"""The estimator, fed one message at a time in plain numbers."""

from collections.abc import Callable, Sequence

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.estimator import Estimator
from runge_attitude.estimator.stream import Numbers
from runge_attitude.pipeline.compiled import Pipeline
from runge_attitude.settings import Settings

# Stamp, quaternion, covariance row by row, gyro bias, and the newest usable rate in rad/s.
LiveRow = tuple[int, Numbers, Numbers, Numbers, Numbers]


class Sampler(Estimator):
    """Making arrays for a single sample would cost more than estimating from it."""

    def __init__(self, settings: Settings, warn: Callable[[str], object], wait: bool) -> None:
        """With `wait`, `state_file` is not read until `mount` has completed the settings."""
        self._log_warning, self._waits = warn, wait
        super().__init__(settings)

    def mount(self, settings: Settings) -> None:
        """Start afresh with another mounting."""
        self.settings, waited, self._waits = settings, self._waits, False
        self.reset()
        if waited:
            self._start_warm()

    def _start_warm(self) -> None:
        if not self._waits:
            super()._start_warm()

    def _warn(self, message: str) -> None:
        self._log_warning(message)

    def push_sample(
        self,
        stamp_ns: int,
        receive_ns: int,
        frame_id: str,
        gyro: Sequence[float],
        accel: Sequence[float] | None,
    ) -> LiveRow | None:
        """Take a sample and return the live state there, or None for a repeat."""
        self._watch_frame(frame_id, 1)
        accepted = self._pipeline.push_one(stamp_ns, receive_ns, gyro, accel)
        return self._pipeline.live_row(True) if accepted else None

    @property
    def core(self) -> Pipeline:
        """The pipeline, until the next reset."""
        return self._pipeline

    # One reading of an aid: (aid, stamp_ns, receive_ns, values, variances).
    push_reading = Estimator._push_reading

    def retune(self, settings: Settings) -> None:
        """Take settings that differ only in what may change at run time."""
        self.settings = settings
        self._pipeline.retune(settings)

    def tap_rates(self) -> None:
        """Keep each rate for `take_rates` as soon as its time is known, until the next reset."""
        self._pipeline.tapped = []

    def take_rates(self) -> tuple[Ints, Ints, Floats, Ints] | None:
        """Return those columns of `Attitudes` that need no attitude: stamps, times, gyro, runs."""
        tapped = self._pipeline.tapped
        if not tapped:
            return None
        stamps_ns, sampled_ns, gyro, runs = map(np.array, zip(*tapped, strict=True))
        tapped.clear()
        return stamps_ns, sampled_ns, gyro, runs

    @property
    def resets(self) -> int:
        """How often the attitude has leapt since it last started afresh."""
        return self._pipeline.rows.resets

    @property
    def accel_scale(self) -> float:
        """What turns the accelerometer's values to m/s², by its stated or recognised unit."""
        return self._pipeline.screen.unit.scale

    @property
    def bias_covariance(self) -> Sequence[float]:
        """That of the gyro's bias, row by row."""
        return self._bias_covariance()

    @property
    def period_s(self) -> float:
        """The sample period in use, or 0 while it is unknown."""
        return self._pipeline.timeline.period()
