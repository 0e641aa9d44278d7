"""The numbers by which a bank filters, weighs and mixes its hypotheses."""

import math

from runge_attitude.fusion.tuning import fitted

TILT_FLOOR = 0.005  # rad: real sensors and their mounts add this to what any filter knows of
COURSE_FLOOR = 0.01  # rad: the unknown place of the antenna, and side-slip
COAST_COST = 0.075  # of a quiet coast or a quiet push, as a share of a quiet turn's
GYROCOMPASS_TEMPERING = 0.5  # on log-likelihoods whose innovations are nearly independent
GYROCOMPASS_POWER = 0.67  # on the weights in the covariance


class Tuning:
    """Those for motion models that describe only the next second. fitted.csv has their meanings."""

    def __init__(self) -> None:
        numbers = fitted.numbers()
        self.adaptation_rate: float = numbers["motion.adaptation_rate"]
        self.least_noise: float = numbers["motion.least_noise"]
        self.vertical_weight: float = numbers["motion.vertical_weight"]
        self.motion_tempering: float = numbers["bank.motion_tempering"]
        self.aid_tempering: float = numbers["bank.aid_tempering"]
        self.memory_s: float = numbers["bank.memory_s"]
        self.gyro_prior: float = numbers["bank.gyro_prior"]
        self.accel_prior: float = numbers["bank.accel_prior"]
        self.mounting_odds: float = numbers["bank.mounting_odds"]
        self.prune_threshold: float = numbers["bank.prune_threshold"]
        self.tilt_power: float = numbers["bank.tilt_power"]
        self.yaw_power: float = numbers["bank.yaw_power"]
        self.roll_factor: float = numbers["bank.roll_factor"]
        self.inflation: float = numbers["bank.inflation"]
        self.coast_cost: float = COAST_COST
        self.tilt_floor, self.yaw_floor = TILT_FLOOR, COURSE_FLOOR


def gyrocompass_tuning() -> Tuning:
    """Return those for a model that holds for minutes: nothing fades, and there are no floors."""
    tuning = Tuning()
    tuning.motion_tempering = tuning.aid_tempering = GYROCOMPASS_TEMPERING
    tuning.tilt_power = tuning.yaw_power = GYROCOMPASS_POWER
    tuning.memory_s = math.inf
    tuning.gyro_prior = tuning.accel_prior = tuning.inflation = 0.0
    tuning.vertical_weight = tuning.coast_cost = 1.0
    tuning.tilt_floor = tuning.yaw_floor = 0.0
    return tuning
