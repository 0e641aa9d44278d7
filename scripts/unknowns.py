"""The numbers that `make fit` searches for.

The fit that ships begins at `start`, and stays within a few percent of it. The starts come from an
earlier search, and were then adjusted with the tests and all recordings in view, validation too.
The fits that hold recordings out start from the middle of each range instead, which is the same for
like numbers of all models. The vertical bias's numbers always start from there.
"""

from typing import NamedTuple


class Unknown(NamedTuple):
    name: str
    start: float
    low: float
    high: float
    unit: str
    meaning: str


# The range, the unit and the meaning of the numbers that several models have.
_SHARED = {
    "odds": (0.005, 3, "", "prior probability, against good or slow"),
    "gyro_noise": (5e-5, 2e-3, "rad/√s", "angle random walk"),
    "gyro_scale": (5e-4, 0.02, "", "σ of the gyro's scale factors and misalignment"),
    "vibration_noise": (2e-5, 3e-3, "rad/√s per m/s²", "angle random walk from vibration"),
    "accel_bias": (0.01, 0.3, "m/s²", "σ of the accelerometer's bias"),
    "acceleration": (0.1, 3, "m/s²", "σ of the model's unknown acceleration"),
    "acceleration_s": (0.1, 10, "s", "correlation time of a"),
    "velocity_noise": (0.01, 0.2, "m/√s", "white noise between v and u"),
    "speed_noise": (0.01, 0.2, "m/√s", "the same along the forward axis"),
    "adaptation": (1.5, 150, "", "largest factor by which the variance of a adapts"),
}


def _of(model: str, **starts: float) -> list[Unknown]:
    return [Unknown(f"{model}.{name}", start, *_SHARED[name]) for name, start in starts.items()]


def _unseen(name: str, low: float, high: float, unit: str, meaning: str) -> Unknown:
    return Unknown(name, (low * high) ** 0.5, low, high, unit, meaning)


# fmt: off
UNKNOWNS = [
    Unknown("imu.rate_noise", 0.00016, 3e-5, 3e-3, "√s", "angle random walk for each rad/s"),
    Unknown("imu.vibration_walk", 2.5e-5, 1e-6, 3e-4, "rad/s/√s per m/s²", "of the gyro's bias"),
    Unknown("imu.accel_noise", 0.004, 0.001, 0.03, "m/s/√s", "velocity random walk"),
    Unknown("imu.aliased", 0.19, 0.01, 1, "", "share of the vibration that acts as white noise"),
    Unknown("good.gyro_bias", 0.0038, 0.001, 0.01, "rad/s", "σ of a calibrated gyro's bias"),
    *_of("good", gyro_noise=0.0005, gyro_scale=0.0016, vibration_noise=0.0001, accel_bias=0.026),
    *_of("raw", odds=0.46, gyro_scale=0.0038, vibration_noise=0.0004, accel_bias=0.052),
    Unknown("poor.odds", 0.007, 1e-4, 0.3, "", "prior probability, against good"),
    Unknown("poor.gyro_noise", 0.047, 0.003, 0.1, "rad/√s", "angle random walk"),

    Unknown("motion.dof", 3.9, 1, 20, "", "degrees of freedom of the constraints' errors"),
    Unknown("motion.adaptation_rate", 0.7, 0.1, 3, "1/s", "how fast Q and R adapt"),
    Unknown("motion.least_noise", 0.45, 0.1, 1, "", "least factor on R"),
    Unknown("motion.velocity_s", 0.44, 0.1, 3, "s", "correlation time of the model's velocity u"),
    Unknown("motion.vertical_weight", 0.087, 0.02, 1, "", "of an update, for the vertical bias"),
    *_of("slow", acceleration=0.47, acceleration_s=0.27, velocity_noise=0.038, adaptation=6.2),
    *_of("held", odds=1.2, acceleration=0.22, velocity_noise=0.026, adaptation=62),
    Unknown("held.frequency", 2.14, 0.5, 5, "rad/s", "natural frequency of the oscillator"),
    *_of("fast", odds=0.021, acceleration=0.71, acceleration_s=2.9),
    *_of("fast", velocity_noise=0.066, adaptation=18),
    *_of("wheel", odds=0.44, acceleration=0.41, acceleration_s=1.7),
    *_of("wheel", speed_noise=0.083, velocity_noise=0.035, adaptation=5),
    Unknown("wheel.slope", 0.019, 0.01, 0.15, "rad", "σ of the slope about the grade"),
    Unknown("wheel.slope_s", 1.4, 0.5, 30, "s", "for how long a slope lasts"),
    *_of("wing", odds=0.6, acceleration=0.49, acceleration_s=0.69),
    *_of("wing", speed_noise=0.025, velocity_noise=0.075, adaptation=9.7),
    *_of("rotor", odds=0.68, velocity_noise=0.048, adaptation=2.4),
    Unknown("rotor.acceleration", 0.033, 0.01, 0.3, "m/s²", "σ of the force that drag leaves"),

    Unknown("bank.motion_tempering", 0.1, 0.03, 1, "", "on the constraints' log-likelihood"),
    Unknown("bank.aid_tempering", 0.16, 0.03, 1, "", "the same for the aids"),
    Unknown("bank.memory_s", 7.7, 5, 60, "s", "over which the evidence fades"),
    Unknown("bank.gyro_prior", 1.1, 0.2, 6, "", "weight of the priors of b_g and of corrections"),
    Unknown("bank.accel_prior", 2.6, 0.2, 6, "", "the same for b_a, s_a and k"),
    Unknown("bank.mounting_odds", 0.49, 0.03, 1, "", "of a turned or an oblique mounting"),
    Unknown("bank.prune_threshold", 12, 6, 14, "", "log of the odds against a pruned one"),
    Unknown("bank.tilt_power", 0.49, 0.15, 1, "", "power of the weights in the tilt's covariance"),
    Unknown("bank.yaw_power", 0.42, 0.15, 1, "", "the same for the yaw's"),
    Unknown("bank.roll_factor", 4.1, 0.3, 10, "", "on the variance of the roll that a bias fakes"),
    Unknown("bank.inflation", 9.7, 0.5, 50, "", "of the covariance, for correlated innovations"),

    Unknown("compass.noise", 0.17, 0.01, 0.5, "rad·√s", "of the field's direction"),
    Unknown("compass.walk", 0.0012, 3e-4, 0.02, "rad/√s", "random walk of the yaw against it"),
    Unknown("compass.turn_walk", 0.004, 3e-4, 0.02, "√s", "the same for each rad/s"),
    Unknown("iron.noise", 0.023, 0.003, 0.1, "√s", "of the field, as a share of its strength"),
    Unknown("iron.field_walk", 0.074, 0.003, 0.2, "1/√rad", "its change while the body turns"),
    Unknown("smoother.power", 0.78, 0.2, 1.5, "", "power of the smoothed weights"),
    Unknown("smoother.memory_s", 11, 2, 100, "s", "over which later evidence fades"),

    _unseen("vertical.least_sigma", 3e-5, 1e-3, "rad/s", "σ of that bias if the others are zero"),
    _unseen("vertical.likeness", 0.3, 3, "", "its σ for each rad/s of horizontal bias"),
    _unseen("vertical.trust", 0.1, 1, "", "share of the bank's information on it that counts"),
    _unseen("vertical.dwell_width", 0.5, 8, "", "of a block's kernel, over its rates' scatter"),
    _unseen("vertical.dwell_gain", 0.003, 1, "rad/s²", "odds of a bias for each unit of dwell"),
    _unseen("vertical.dwell_odds", 10, 3000, "", "most odds that dwelling gives"),
    _unseen("vertical.turn_s", 2, 100, "s", "for which a turn keeps its sign"),
]
# fmt: on
