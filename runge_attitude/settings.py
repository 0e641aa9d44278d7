"""Every setting of the estimator, once."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from runge_attitude.checks.options import assign, option
from runge_attitude.errors import SettingsError

MAX_RATE_HZ = 100_000.0
STANDARD_GRAVITY = 9.80665  # m/s²
FARTHEST = 100  # m from the base's origin, of any sensor
EARTH_RATE = 7.292115e-5  # rad/s
IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)

Numbers = tuple[float, ...]


@dataclass(frozen=True, init=False)
class Settings:
    """Settings, checked and frozen. Each has one name as keyword, ROS parameter and flag."""

    method: str = option(
        "bac",
        str,
        "Curve through the gyro's samples: a polynomial that borrows samples around its window "
        "(bac), a rational function (efh), or a plain polynomial.",
        choices=("bac", "efh", "polynomial"),
    )
    window: int = option(
        8, int, "Sample intervals integrated together.", unit="samples", low=1, high=64
    )
    borrow: int = option(
        8,
        int,
        "Samples borrowed on each side of a window. The polynomial method borrows none.",
        unit="samples",
        low=0,
        high=64,
    )
    gyro_model: str = option(
        "mean_rate",
        str,
        "What a gyro sample is: the mean rate over the last period, the angle turned in it, or "
        "the rate at its stamp.",
        choices=("mean_rate", "increment", "instant_rate"),
    )
    rate_hz: float = option(
        0.0,
        float,
        "True sample rate. 0 tracks it from the stamps.",
        unit="Hz",
        low=0,
        high=MAX_RATE_HZ,
    )
    max_gap_s: float = option(
        0.3,
        float,
        "Longest loss that is bridged. Across a longer one the attitude is held.",
        unit="s",
        low=0,
        high=10,
    )
    on_jump_back: str = option(
        "auto",
        str,
        "What to do when the stamps jump back. auto resets under use_sim_time and else continues.",
        choices=("auto", "continue", "reset"),
    )
    gyro_unit: str = option(
        "rad/s",
        str,
        "Unit of the gyro's values (rad or deg, for increments).",
        choices=("rad/s", "deg/s"),
    )
    accel_unit: str = option(
        "m/s^2",
        str,
        "Unit of the accelerometer's values. Unless it is given, values in g are recognised.",
        choices=("m/s^2", "g"),
    )
    accel_increments: bool = option(
        False, bool, "The accelerometer's values are the velocity gained in each period."
    )
    gyro_range: float = option(
        0.0,
        float,
        "Rate at which a gyro axis saturates. 0 looks for clipped values.",
        unit="rad/s",
        low=0,
        high=5000,
    )
    gyro_bias: Numbers = option(
        (0.0, 0.0, 0.0),
        float,
        "Known gyro bias, subtracted from every sample.",
        unit="rad/s",
        length=3,
        low=-10,
        high=10,
    )
    accel_offset: Numbers = option(
        (0.0, 0.0, 0.0),
        float,
        "Offset subtracted from the accelerometer's values.",
        unit="m/s²",
        length=3,
        low=-100,
        high=100,
    )
    accel_matrix: Numbers = option(
        IDENTITY,
        float,
        "Matrix, row by row, that multiplies the force once accel_offset is subtracted.",
        length=9,
        low=-100,
        high=100,
    )
    initial_attitude: Numbers | None = option(
        None,
        float,
        "Attitude at the first sample, x y z w. Unset, it is levelled from the accelerometer, or "
        "the identity without aiding.",
        length=4,
    )
    aiding: str = option(
        "gravity",
        str,
        "What corrects the gyro: nothing, the accelerometer, or that and the magnetometer.",
        choices=("none", "gravity", "magnetic"),
    )
    platform: str = option(
        "any",
        str,
        "What carries the sensor. Stating it raises the odds of that way of moving.",
        choices=("any", "handheld", "ground", "legged", "multirotor", "fixed_wing"),
    )
    mounting_rpy: Numbers = option(
        (0.0, 0.0, 0.0),
        float,
        "Roll, pitch and yaw of the IMU in the base frame (x forward, z up), as in a URDF joint. "
        "Attitudes are the base's.",
        unit="rad",
        length=3,
        low=-math.tau,
        high=math.tau,
    )
    mounting_xyz: Numbers = option(
        (0.0, 0.0, 0.0),
        float,
        "Position of the IMU in the base frame.",
        unit="m",
        length=3,
        low=-FARTHEST,
        high=FARTHEST,
    )
    gnss_antenna_xyz: Numbers | None = option(
        None,
        float,
        "Position of the GNSS antenna in the base frame. Unset, /tf_static may give it, or else it "
        "is taken to be at the IMU.",
        unit="m",
        length=3,
        low=-FARTHEST,
        high=FARTHEST,
    )
    gnss_delay_s: float = option(
        0.0,
        float,
        "How much later than its instant a GNSS velocity or fix is stamped.",
        unit="s",
        low=0,
        high=1,
    )
    heading_offset: float = option(
        0.0,
        float,
        "Angle added to an outside heading, for antennas that are not along the base's x.",
        unit="rad",
        low=-math.tau,
        high=math.tau,
    )
    heading_delay_s: float = option(
        0.0,
        float,
        "How much later than its instant an outside heading is stamped.",
        unit="s",
        low=0,
        high=1,
    )
    gyro_noise: float = option(
        2e-4,
        float,
        "Noise density of the gyro, also called its angle random walk.",
        unit="rad/s/√Hz",
        low=1e-9,
        high=0.1,
    )
    gyro_bias_sigma: float = option(
        0.03,
        float,
        "Standard deviation of the gyro's unknown bias at the start.",
        unit="rad/s",
        low=1e-10,
        high=1,
    )
    gyro_bias_walk: float | None = option(
        None,
        float,
        "Random walk of the gyro's bias. Unset, it is in proportion to gyro_noise.",
        unit="rad/s/√s",
        low=0,
        high=0.1,
    )
    accel_noise: float | None = option(
        None,
        float,
        "Noise density, or velocity random walk, of the accelerometer. "
        "Unset, it is a consumer IMU's.",
        unit="m/s²/√Hz",
        low=1e-9,
        high=1,
    )
    accel_bias_sigma: float | None = option(
        None,
        float,
        "Standard deviation of the accelerometer's unknown bias. Unset, it is a consumer IMU's.",
        unit="m/s²",
        low=1e-6,
        high=5,
    )
    latitude_deg: float | None = option(
        None,
        float,
        "Latitude, north positive. When set, the Earth's rotation is removed, and a gyro that is "
        "good enough finds north. Unset, such a gyro takes it from a GNSS fix.",
        unit="deg",
        low=-90,
        high=90,
    )
    declination: float = option(
        0.0,
        float,
        "Angle from true north to magnetic north, east positive.",
        unit="rad",
        low=-math.pi,
        high=math.pi,
    )
    hard_iron: Numbers = option(
        (0.0, 0.0, 0.0),
        float,
        "Offset subtracted from the magnetometer's values.",
        unit="as the magnetometer",
        length=3,
    )
    learn_hard_iron: bool = option(
        True, bool, "Learn in the run what hard_iron leaves of the magnetometer's offset."
    )
    soft_iron: Numbers = option(
        IDENTITY,
        float,
        "Matrix, row by row, that multiplies the field once hard_iron is subtracted.",
        length=9,
    )
    world_frame: str = option("enu", str, "Axes of the world frame.", choices=("enu", "ned", "nwu"))
    yaw_offset: float = option(
        0.0,
        float,
        "Rotation added to the output about the world's z axis.",
        unit="rad",
        low=-math.tau,
        high=math.tau,
    )
    state_file: str | None = option(
        None,
        str,
        "File that carries the biases, the hard iron and the heading from one run to the next.",
    )
    derivative_degree: int = option(
        2, int, "Degree of the polynomial that gives the angular acceleration.", low=1, high=12
    )
    derivative_window: int = option(
        8,
        int,
        "Sample intervals that this polynomial is fitted over.",
        unit="samples",
        low=1,
        high=1000,
    )
    derivative_knot: int = option(
        4,
        int,
        "Sample of that window, from 0 for the oldest, at which it is read.",
        low=0,
        high=1000,
    )

    def __init__(self, **settings: Any) -> None:
        if isinstance(settings.get("state_file"), os.PathLike):
            settings["state_file"] = os.fspath(settings["state_file"])
        assign(self, settings)
        if abs(np.linalg.det(np.reshape(self.accel_matrix, (3, 3)))) < 1e-6:
            raise SettingsError(f"accel_matrix must be invertible, and {self.accel_matrix} is not")
        if self.initial_attitude is not None and not 0.9 < math.hypot(*self.initial_attitude) < 1.1:
            raise SettingsError(
                f"initial_attitude must be a unit quaternion x y z w, not {self.initial_attitude}"
            )
        if 0 < self.rate_hz < 1e-3:
            raise SettingsError(f"rate_hz must be 0 or at least 0.001, not {self.rate_hz:g}")
        for name in ("derivative_degree", "derivative_knot"):
            if getattr(self, name) > self.derivative_window:
                raise SettingsError(
                    f"{name} ({getattr(self, name)}) must not exceed derivative_window "
                    f"({self.derivative_window})"
                )

    @property
    def gyro_scale(self) -> float:
        """What turns the gyro's values to SI."""
        return math.pi / 180 if self.gyro_unit == "deg/s" else 1.0

    @property
    def accel_scale(self) -> float:
        """What turns the accelerometer's values to SI."""
        return STANDARD_GRAVITY if self.accel_unit == "g" else 1.0
