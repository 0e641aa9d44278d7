"""The three IMU error models.

`good` has a bias that was calibrated, `raw` has all the bias that `gyro_bias_sigma` allows, and
`poor` has a gyro that strays by degrees within seconds, as a nano drone's does in flight.
Stated figures that are better than a consumer IMU's narrow `good`, and lower the others' odds.
"""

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
        imu.odds = numbers[f"{name}.odds"] * min(
            settings.gyro_bias_sigma / Settings.gyro_bias_sigma, 1
        )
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
    imu.aliased = numbers["imu.aliased"]
    return imu
