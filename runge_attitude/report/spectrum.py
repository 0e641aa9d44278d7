"""The sensors' spectra, and up to which frequency each way of integrating is exact."""

import functools
import math
from collections.abc import Callable

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.checks.options import is_given
from runge_attitude.estimator import integrate
from runge_attitude.intake.screening import MAX_ACCEL
from runge_attitude.maths import quaternion
from runge_attitude.settings import STANDARD_GRAVITY, Settings
from runge_attitude.simulation import Coning, simulate
from runge_attitude.strapdown.classical import integrate_classically

# Exact means that coning's drift is followed to this share of it.
EXACT_SHARE = 1e-6
_SEGMENT, _SHORTEST = 512, 16
_TRIAL_SAMPLES = 2000


class Spectrum:
    """The mean of the Hann-windowed periodograms of half-overlapping segments (Welch)."""

    def __init__(self) -> None:
        self._held = np.empty((0, 3))
        self._total = np.zeros((_SEGMENT // 2, 3))
        self._segments = 0

    def add(self, values: Floats) -> None:
        """Take the next (n, 3) values."""
        self._held = np.vstack([self._held, values])
        while len(self._held) >= _SEGMENT:
            self._total += _periodogram(self._held[:_SEGMENT])
            self._held = self._held[_SEGMENT // 2 :]
            self._segments += 1

    def density(self, rate_hz: float) -> tuple[Floats, Floats] | None:
        """Return (k,) frequencies and (k, 3) power densities, or None for too few samples."""
        if not rate_hz or not (self._segments or len(self._held) >= _SHORTEST):
            return None
        size = _SEGMENT if self._segments else len(self._held)
        power = self._total / self._segments if self._segments else _periodogram(self._held)
        return np.arange(1, len(power) + 1) * rate_hz / size, power / rate_hz


class ForceSpectrum:
    """The accelerometer's, which may have a rate and a unit of its own."""

    def __init__(self, settings: Settings, range_s: tuple[float, float]) -> None:
        self._settings, self._range_s, self._spectrum = settings, range_s, Spectrum()
        self._first_ns: int | None = None
        self._count, self._size = 0, 0.0

    def add(self, receive_ns: Ints, accel: Floats) -> None:
        """Take the next (n,) times and (n, 3) values, as the recording has them."""
        self._first_ns = int(receive_ns[0]) if self._first_ns is None else self._first_ns
        times_s = np.maximum((receive_ns - self._first_ns) * 1e-9, 0)
        known = np.abs(accel).max(axis=1) < MAX_ACCEL
        self._count += int(known.sum())
        self._size += float(np.linalg.norm(accel[known], axis=1).sum())
        self._spectrum.add(
            accel[known & (self._range_s[0] <= times_s) & (times_s <= self._range_s[1])]
        )

    def density(self, gyro_hz: float, gyro_count: int) -> tuple[Floats, Floats] | None:
        """Return (k,) frequencies and (k, 3) (m/s²)²/Hz, given the gyro's rate and samples."""
        if not (found := self._spectrum.density(gyro_hz * self._count / gyro_count)):
            return None
        scale = self._settings.accel_scale * (gyro_hz if self._settings.accel_increments else 1)
        if (
            not is_given(self._settings, "accel_unit")
            and 0.6 < scale * self._size / self._count < 1.6
        ):
            scale *= STANDARD_GRAVITY
        return found[0], found[1] * scale**2


def exact_bands(settings: Settings) -> tuple[float, float]:
    """Return the highest exact frequency over the sample rate: ours, and with the 1/12 term."""
    model = "instant_rate" if settings.gyro_model == "instant_rate" else "increment"
    return _bands(settings.method, settings.window, settings.borrow, model)


@functools.cache
def _bands(method: str, window: int, borrow: int, model: str) -> tuple[float, float]:
    chosen = {"method": method, "window": window, "borrow": borrow, "gyro_model": model}
    # The first and last windows have nothing to borrow, and are left out.
    margin = window * (2 + math.ceil(borrow / window))
    ours = _edge(lambda gyro: integrate(gyro, 1.0, **chosen), model, margin)
    return ours, _edge(lambda turns: integrate_classically(turns, coning=True), "increment", margin)


def _edge(method: Callable[[Floats], Floats], gyro_model: str, margin: int) -> float:
    """Run 1 degree of coning at rising frequencies, until the method is no longer exact."""
    edge = 0.0
    for frequency in np.geomspace(0.002, 0.5, 64):
        motion = Coning(frequency)
        run = simulate(motion, rate_hz=1.0, duration_s=_TRIAL_SAMPLES, gyro_model=gyro_model)
        ends = [margin, -margin]
        error = quaternion.multiply(method(run.gyro)[ends], quaternion.conjugate(run.truth[ends]))
        drift = (
            math.tau * frequency * (1 - math.cos(motion.angle_rad)) * (_TRIAL_SAMPLES - 2 * margin)
        )
        if quaternion.angle_between(*error) > EXACT_SHARE * drift:
            break
        edge = float(frequency)
    return edge


def _periodogram(gyro: Floats) -> Floats:
    window = np.hanning(len(gyro))[:, None]
    lines = np.fft.rfft((gyro - gyro.mean(axis=0)) * window, axis=0)[1:]
    return 2 * np.abs(lines) ** 2 / np.sum(window**2)
