"""The IMU error models.

`good` has a bias that was calibrated, `raw` has all the bias that `gyro_bias_sigma` allows, and
`poor` has a gyro that strays by degrees within seconds, as a nano drone's does in flight.
Stated figures that are better than a consumer IMU's narrow `good`, and lower the others' odds.
The figures of a gyro that feels the Earth turn give the gyrocompass's grades instead.
"""

import math
from dataclasses import asdict

from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.tuning import fitted
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import EARTH_RATE, Settings

POOR_SCALE = 0.02  # the tolerance of the cheapest gyros' sensitivity
BIAS_WALKS = {  # rad/s/√s
    "good": 2e-5,  # 10°/h in some seconds, as Allan plots of consumer gyros show
    "raw": 1e-4,  # with no temperature compensation: 0.1°/s in five minutes
    "poor": 4e-4,  # a chip that corrects itself as it runs: 0.2°/s in a minute
}
LEAST_RATIO = 0.2  # of the noise: the motion models cannot be trusted for longer than that allows
WARMING = 2e-5  # rad/s per s: 0.7°/s in ten minutes

GRADES = 5  # from the stated figures to those of a calibrated consumer IMU, in equal ratios
WORSE_ODDS = 0.003  # of each grade but the first: a data sheet is seldom so far off
WORST_BIAS = 1e-3  # rad/s
NOISIER = 2.0  # the least factor on the worst grade's accelerometer noise
SCALE_PER_BIAS = 50.0  # s/rad: data sheets give some 250 ppm with 1°/h, and 5 ppm with 0.02°/h
LEAST_SCALE = 2e-5  # the misalignment that a calibration on a rate table leaves
BIAS_DRIFT_S = 3600.0  # in which a bias moves by its standard deviation
GRAVITY_SIGMA = 0.003  # of the standard gravity: it changes with the height


def resolves_earth_rate(settings: Settings) -> bool:
    """Return whether the stated gyro's bias is below the Earth's rate."""
    return settings.gyro_bias_sigma < EARTH_RATE


@for_python
def as_consumer(settings: Settings) -> Settings:
    """Return the settings with no figure of the IMU better than its default."""
    figures = dict.fromkeys(("gyro_bias_walk", "accel_noise", "accel_bias_sigma"))
    figures["gyro_noise"] = max(settings.gyro_noise, Settings.gyro_noise)
    return Settings(**asdict(settings) | figures | {"gyro_bias_sigma": Settings.gyro_bias_sigma})


def noise_ratio(settings: Settings) -> float:
    """Return the stated gyro's noise over a consumer gyro's, which the fitted numbers describe."""
    return max(settings.gyro_noise / Settings.gyro_noise, LEAST_RATIO)


def imu_errors(name: str, settings: Settings) -> ImuErrors:
    """Return one of the models, for the sensor that the settings state."""
    imu, numbers, ratio = ImuErrors(name), fitted.numbers(), noise_ratio(settings)
    like = "good" if name == "good" else "raw"
    imu.gyro_bias, imu.accel_bias = numbers["good.gyro_bias"], numbers[f"{like}.accel_bias"]
    if name == "good":
        imu.gyro_bias = min(imu.gyro_bias, settings.gyro_bias_sigma)
        imu.accel_bias = settings.accel_bias_sigma or imu.accel_bias
    else:
        ratio = max(ratio, 1.0)
        allowed = min(settings.gyro_bias_sigma / Settings.gyro_bias_sigma, 1.0)
        imu.log_odds = math.log(numbers[f"{name}.odds"] * allowed)
        imu.accel_bias = max(settings.accel_bias_sigma or 0.0, imu.accel_bias)
    if name == "raw":
        imu.gyro_bias = max(settings.gyro_bias_sigma, Settings.gyro_bias_sigma)
    imu.gyro_scale = POOR_SCALE if name == "poor" else numbers[f"{name}.gyro_scale"]
    imu.gyro_noise = ratio * (
        Settings.gyro_noise if name == "raw" else numbers[f"{name}.gyro_noise"]
    )
    imu.rate_noise = ratio * numbers["imu.rate_noise"]
    imu.vibration_noise = ratio * numbers[f"{like}.vibration_noise"]
    imu.bias_walk = ratio * BIAS_WALKS[name]
    if settings.gyro_bias_walk is not None:
        imu.bias_walk = max(settings.gyro_bias_walk, 0.0 if name == "good" else imu.bias_walk)
    imu.vibration_walk = ratio * numbers["imu.vibration_walk"]
    imu.accel_noise = max(settings.accel_noise or 0.0, numbers["imu.accel_noise"])
    imu.aliased, imu.warming = numbers["imu.aliased"], WARMING * noise_ratio(settings)
    return imu


def graded_errors(settings: Settings) -> list[ImuErrors]:
    """Return the grades, of which the first is the sensor as it is stated."""
    return [_graded(settings, grade / (GRADES - 1.0)) for grade in range(GRADES)]


def _graded(settings: Settings, share: float) -> ImuErrors:
    """Return the errors that lie a share of the way from the stated ones to the worst."""
    imu, worst = ImuErrors("stated"), imu_errors("good", Settings())
    imu.feels_earth, imu.log_odds = True, math.log(WORSE_ODDS) if share > 0 else 0.0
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
