"""Angular acceleration from a noisy gyro, and rates from TUM-VI's motion capture."""

import numpy as np
from reporting import figures, header
from scipy import signal
from trials import asl, data_folder

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation.kinematics import steps_between
from runge_attitude.interpolation.track import Track
from runge_attitude.recordings.reading import read_series
from runge_attitude.simulation import Tumbling, simulate


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(np.sum(errors**2, axis=1))))


def acceleration_errors(rate_hz: float) -> list[float]:
    """Each method is compared with the truth at its own delay."""
    motion, settings = Tumbling(), ra.Settings()
    run = simulate(motion, rate_hz=rate_hz, gyro_noise=2e-4, gyro_model="instant_rate")
    t, window, knot = run.stamps_ns / 1e9, settings.derivative_window, settings.derivative_knot
    truth = (motion.rate(t + 1e-6) - motion.rate(t - 1e-6)) / 2e-6
    fitted = ra.differentiate(run.gyro, 1 / rate_hz, settings.derivative_degree, window, knot, 1)[1]
    # A Butterworth of order 2 delays by √2 / ω, and the difference before it by half a sample.
    delay = window - knot
    cutoff = np.arctan(np.sqrt(0.5) / (delay - 0.5)) * 2 / np.pi
    backward = np.diff(run.gyro, axis=0, prepend=run.gyro[:1]) * rate_hz
    low_pass = signal.lfilter(*signal.butter(2, cutoff), backward, axis=0)
    return [
        rms((np.gradient(run.gyro, t, axis=0) - truth)[1:-1]),
        rms((low_pass[delay:] - truth[:-delay])[100:]),
        rms(fitted - truth[knot:-delay]),
    ]


def main() -> None:
    header("RMS error, rad/s²", "central difference", "low-pass", "`imu/angular_acceleration`")
    for rate_hz in (200, 400, 1000):
        figures(f"{rate_hz} Hz", acceleration_errors(rate_hz))
    header("from the gyro, rad/s", "central difference", "`--rates`", "`--smooth-rates`")
    for trial in asl(data_folder() / "tumvi"):
        series = read_series(data_folder() / "tumvi" / f"{trial.name}_gt.csv")
        track = Track(series.stamps_ns, series.quaternions)
        t, key_t = ((ns - trial.stamps_ns[0]) / 1e9 for ns in (trial.stamps_ns, series.stamps_ns))
        turned = np.vstack([np.zeros(3), np.cumsum(steps_between(series.quaternions), axis=0)])
        central = np.column_stack(
            [np.interp(t, key_t, r) for r in np.gradient(turned, key_t, axis=0).T]
        )
        rates = [track.at(trial.stamps_ns, True, s).rates[:, :3] for s in (0, 0.1)]
        errors = np.array([central, *rates]) - trial.gyro
        errors = errors[:, np.isfinite(errors).all(axis=(0, 2))]
        figures(f"{trial.name}, RMS", map(rms, errors))
        figures(f"{trial.name}, median", np.median(np.linalg.norm(errors, axis=2), axis=1))


if __name__ == "__main__":
    main()
