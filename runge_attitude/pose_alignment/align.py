"""The whole alignment, with what it cannot know."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, Ints, as_rows, as_stamps
from runge_attitude.checks.options import Option
from runge_attitude.errors import AttitudeError
from runge_attitude.estimator import Estimator
from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment import coarse, fine
from runge_attitude.pose_alignment.series import Integrated, Poses
from runge_attitude.settings import Settings

MAX_OFFSET = Option(10.0, float, "The largest offset that is looked for.", "s", low=0, high=1e10)
_ROWS = 1 << 16
_UNKNOWN = 0.15  # rad: beyond this standard deviation, a rotation may as well be any
_AXES_SIGMA = 0.0035  # rad between a MEMS gyro's axes and its case's, which no poses can tell
_CLOCK_SIGMA = 3e-4  # s by which two sensors' filters make the offset depend on the motion
_WORST_OFFSET_S = 0.1

# Stamps, gyro values, and receive times if there are any.
Samples = Iterable[tuple[Ints, Floats, Ints | None]]


@dataclass(frozen=True, eq=False)
class Alignment:
    """How a sensor that gives poses stands to an IMU. Each sigma is one standard deviation.

    Attributes:
        time_offset_s: add it to the poses' stamps to get the IMU's clock.
        instant_offset_s: the same for a program that takes each gyro value as the rate at its
            stamp, as most SLAM does. With `gyro_model` mean_rate it is half a period more.
        quaternion: (4,) the sensor's attitude in the IMU's frame: pose = IMU's attitude ⊗ it.
        rotation_sigma_rad: (3,) about each of the IMU's axes.
        gyro_bias: (3,) in rad/s, in the IMU's axes.
        unknown_axis: (3,) in the IMU's axes, if the body has turned about that alone. The rotation
            about it is then unknown, and `quaternion` is the smallest that fits.
        residual_rad: by how much the two typically differ over 0.3 s, once aligned.
        outliers: the share of the poses' steps that were left out.
        repeats: whether the motion repeats, so that a larger offset would fit as well.
    """

    time_offset_s: float
    time_offset_sigma_s: float
    instant_offset_s: float
    quaternion: Floats
    rotation_sigma_rad: Floats
    gyro_bias: Floats
    gyro_bias_sigma: Floats
    unknown_axis: Floats | None
    residual_rad: float
    outliers: float
    repeats: bool


def align(
    stamps_ns: ArrayLike,
    gyro: ArrayLike,
    pose_stamps_ns: ArrayLike,
    pose_quaternions: ArrayLike,
    max_offset_s: float = MAX_OFFSET.default,
    **settings: Any,
) -> Alignment:
    """Align (n, 3) gyro values to (k, 4) attitudes x y z w of a sensor on the same body.

    Of the settings, those count that describe the gyro, such as `gyro_unit`.
    """
    stamps_ns = as_stamps("stamps_ns", stamps_ns)
    gyro = as_rows("gyro", gyro, 3, len(stamps_ns))
    pose_stamps_ns = as_stamps("pose_stamps_ns", pose_stamps_ns)
    poses = as_rows("pose_quaternions", pose_quaternions, 4, len(pose_stamps_ns))
    pieces = [
        (stamps_ns[k : k + _ROWS], gyro[k : k + _ROWS], None) for k in range(0, len(gyro), _ROWS)
    ]
    return align_samples(pieces, Settings(**settings), pose_stamps_ns, poses, max_offset_s)[0]


def align_samples(
    samples: Samples, settings: Settings, stamps_ns: Ints, quaternions: Floats, max_offset_s: float
) -> tuple[Alignment, Integrated, Poses]:
    """Go through the samples twice. Also return the two series, the IMU's free of its bias."""

    def integrate(bias: Floats) -> Integrated:
        kept = ("gyro_model", "gyro_unit", "rate_hz", "max_gap_s", "method", "window", "borrow")
        own = {name: value for name, value in asdict(settings).items() if name in kept}
        return Integrated(_attitudes(samples, Settings(aiding="none", gyro_bias=bias, **own)))

    found, imu, poses = _align(integrate, stamps_ns, quaternions, max_offset_s)
    lag_s = imu.period_s / 2 * (settings.gyro_model != "instant_rate")
    return replace(found, instant_offset_s=found.time_offset_s + lag_s), imu, poses


def align_attitudes(
    ours: tuple[Ints, Floats, Ints], stamps_ns: Ints, quaternions: Floats
) -> tuple[Alignment, Integrated, Poses]:
    """Do the same for an estimate's stamps, quaternions and runs, in place of a gyro."""
    imu = Integrated([ours])
    return _align(lambda bias: imu, stamps_ns, quaternions, MAX_OFFSET.default)


def _attitudes(samples: Samples, settings: Settings) -> Iterator[tuple[Ints, Floats, Ints]]:
    estimator = Estimator(settings)
    for stamps_ns, gyro, receive_ns in samples:
        rows = estimator.push(stamps_ns, gyro, receive_ns=receive_ns)
        yield rows.sampled_ns, rows.quaternions, rows.runs
    rows = estimator.flush()
    if "no_time" in estimator.faults:
        raise AttitudeError("The IMU's stamps are frozen, so there is no clock to align")
    if "gyro_unit" in estimator.faults:
        raise AttitudeError("The gyro looks to be in deg/s. If it is, pass --gyro-unit deg/s")
    yield rows.sampled_ns, rows.quaternions, rows.runs


def _align(
    integrate: Callable[[Floats], Integrated], stamps_ns: Ints, quaternions: Floats, most_s: float
) -> tuple[Alignment, Integrated, Poses]:
    most_s = MAX_OFFSET.check("max_offset_s", most_s)
    imu = integrate(np.zeros(3))
    poses = _overlapping(imu, Poses.of(stamps_ns, quaternions, imu.origin_ns), most_s)
    first = coarse.guess(imu, poses, most_s)
    rough = fine.fit(imu, poses, first.offset_s, first.quaternion)
    # A bias that is left in would pass for motion about the axes that have none.
    before, imu = imu, integrate(rough.bias.clip(-1, 1))
    found = fine.fit(imu, poses, rough.offset_s, rough.quaternion)
    sigmas = np.sqrt(np.diag(found.covariance))
    variances, axes = np.linalg.eigh(found.covariance[fine.ROTATION, fine.ROTATION])
    if sigmas[fine.OFFSET] > _WORST_OFFSET_S or variances[1] > _UNKNOWN**2:
        raise AttitudeError(
            f"There is too little motion for the noise of the poses. {coarse.MORE_MOTION}"
        )
    q, axis, variances = found.quaternion, None, variances + _AXES_SIGMA**2
    if variances[2] > _UNKNOWN**2:
        axis = axes[:, 2] * np.sign(axes[np.abs(axes[:, 2]).argmax(), 2])
        twist = np.append(axis * (axis @ q[:3]), q[3] + 1e-12)
        q = quaternion.multiply(quaternion.conjugate(quaternion.normalize(twist)), q)
        # Beside a large turn about one axis, an error about the others grows by up to π/2.
        variances = np.append(variances[:2] * (np.pi / 2) ** 2, fine.ANY_ANGLE**2)
    result = Alignment(
        found.offset_s,
        float(np.hypot(sigmas[fine.OFFSET], _CLOCK_SIGMA)),
        found.offset_s,
        q * np.copysign(1, q[3]),
        np.sqrt(axes**2 @ variances),
        found.bias + rough.bias.clip(-1, 1) * (imu is not before),
        sigmas[fine.BIAS],
        axis,
        found.residual,
        found.outliers,
        first.repeats,
    )
    return result, imu, poses


def _overlapping(imu: Integrated, poses: Poses, max_offset_s: float) -> Poses:
    first_s, last_s = imu.spans_s[0, 0], imu.spans_s[-1, 1]
    middle_s = np.median(poses.times_s)
    near = (poses.times_s > first_s - max_offset_s) & (poses.times_s < last_s + max_offset_s)
    near &= np.abs(poses.times_s - middle_s) < 86_400  # or else the stamp is wild
    if near.sum() < 10:
        spans = np.array([first_s, last_s, *poses.times_s[[0, -1]]]) + imu.origin_ns * 1e-9
        apart_s = max(abs(first_s - poses.times_s[-1]), abs(last_s - poses.times_s[0]))
        raise AttitudeError(
            "The IMU and the poses do not overlap in time: the IMU spans {:.3f} to {:.3f} s, and "
            "the poses {:.3f} to {:.3f} s. ".format(*spans)
            + f"If they are one run on two clocks, pass --max-offset-s {np.ceil(apart_s):.0f}"
        )
    return Poses(poses.times_s[near], poses.quaternions[near])
