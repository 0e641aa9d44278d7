"""The gyrocompass's hypotheses: the IMU as stated and some worse ones, each at any yaw."""

import math

from runge_attitude.fusion.bank.hypothesis import Hypothesis, Tuning
from runge_attitude.fusion.gyrocompass.velocity_walk import VelocityWalk
from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.models.imu import imu_errors
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import Settings

GRADES = 5  # from the stated figures to those of a calibrated consumer IMU, in equal ratios
WORSE_ODDS = 0.003  # of each grade but the first: a data sheet is seldom so far off
YAWS = 8  # components of each grade's Gaussian sum over the yaw
EXACT = YAWS  # the places of two more, which start at `initial_attitude`
ROUGH = YAWS + 1
WORST_BIAS = 1e-3  # rad/s
NOISIER = 2.0  # the least factor on the worst grade's accelerometer noise
SCALE_PER_BIAS = 50.0  # s/rad: data sheets give some 250 ppm with 1°/h, and 5 ppm with 0.02°/h
LEAST_SCALE = 2e-5  # the misalignment that a calibration on a rate table leaves
BIAS_DRIFT_S = 3600.0  # in which a bias moves by its standard deviation
GRAVITY_SIGMA = 0.003  # of the standard gravity: it changes with the height


class Candidate(Hypothesis):
    """Its evidence never fades, so it needs no prior to hold its estimates."""

    def log_density(self) -> float:
        """Return 0."""
        return 0.0


@for_python
def make_candidates(settings: Settings, model: VelocityWalk) -> list[Hypothesis]:
    """Return them all, grade by grade. None is active."""
    tuning = Tuning()
    hypotheses: list[Hypothesis] = []
    for grade in range(GRADES):
        imu = _graded(settings, grade / (GRADES - 1.0))
        for component in range(ROUGH + 1):
            each: Hypothesis = Candidate(model, imu, 0, tuning)
            each.index, each.family, each.components = len(hypotheses), grade, YAWS
            each.first = each.index - component
            hypotheses.append(each)
    return hypotheses


def _graded(settings: Settings, share: float) -> ImuErrors:
    """Return the errors that lie a share of the way from the stated ones to the worst."""
    imu, worst = ImuErrors("stated"), imu_errors("good", Settings())
    imu.odds = WORSE_ODDS if share > 0 else 1.0
    imu.gyro_bias = _between(settings.gyro_bias_sigma, WORST_BIAS, share)
    imu.gyro_noise = _between(settings.gyro_noise, worst.gyro_noise, share)
    imu.gyro_scale = min(max(SCALE_PER_BIAS * imu.gyro_bias, LEAST_SCALE), worst.gyro_scale)
    imu.bias_walk = imu.gyro_bias / math.sqrt(BIAS_DRIFT_S)
    if settings.gyro_bias_walk is not None:
        imu.bias_walk = _between(settings.gyro_bias_walk, imu.bias_walk, share)
    noise = settings.accel_noise or worst.accel_noise
    imu.accel_noise = _between(noise, max(worst.accel_noise, NOISIER * noise), share)
    imu.accel_bias = _between(
        settings.accel_bias_sigma or worst.accel_bias, worst.accel_bias, share
    )
    imu.accel_walk = min(imu.accel_bias / math.sqrt(BIAS_DRIFT_S), worst.accel_walk)
    imu.accel_scale = GRAVITY_SIGMA
    # What motion and vibration add is as much smaller than in a consumer IMU as the bias is.
    ratio = imu.gyro_bias / WORST_BIAS
    imu.rate_noise, imu.vibration_noise = ratio * worst.rate_noise, ratio * worst.vibration_noise
    imu.aliased = ratio * ratio * worst.aliased
    return imu


def _between(stated: float, worst: float, share: float) -> float:
    return math.pow(stated, 1 - share) * math.pow(max(worst, stated), share)
