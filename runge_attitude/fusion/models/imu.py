"""The three IMU error models.

`good` has a bias that was calibrated, `raw` has all the bias that `gyro_bias_sigma` allows, and
`poor` has a gyro that strays by degrees within seconds, as a nano drone's does in flight.
"""

from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.tuning import fitted
from runge_attitude.settings import Settings

POOR_SCALE = 0.02  # the tolerance of the cheapest gyros' sensitivity
BIAS_WALKS = {  # rad/s/√s
    "good": 2e-5,  # 10°/h in some seconds, as Allan plots of consumer gyros show
    "raw": 1e-4,  # with no temperature compensation: 0.1°/s in five minutes
    "poor": 4e-4,  # a chip that corrects itself as it runs: 0.2°/s in a minute
}
WARMING = 2e-5  # rad/s per s: 0.7°/s in ten minutes


def noise_ratio(settings: Settings) -> float:
    """Return the stated gyro's noise over a consumer gyro's, which the fitted numbers describe."""
    return settings.gyro_noise / Settings.gyro_noise


def imu_errors(name: str, settings: Settings) -> ImuErrors:
    """Return one of the models, for the sensor that the settings state."""
    imu, numbers, ratio = ImuErrors(name), fitted.numbers(), noise_ratio(settings)
    like = "good" if name == "good" else "raw"
    imu.odds = 1.0 if name == "good" else numbers[f"{name}.odds"]
    imu.gyro_bias = settings.gyro_bias_sigma
    if name != "raw":
        imu.gyro_bias = min(numbers["good.gyro_bias"], settings.gyro_bias_sigma)
    imu.gyro_scale = POOR_SCALE if name == "poor" else numbers[f"{name}.gyro_scale"]
    imu.accel_bias = numbers[f"{like}.accel_bias"]
    imu.gyro_noise = settings.gyro_noise if name == "raw" else ratio * numbers[f"{name}.gyro_noise"]
    imu.rate_noise = ratio * numbers["imu.rate_noise"]
    imu.vibration_noise = ratio * numbers[f"{like}.vibration_noise"]
    imu.bias_walk = ratio * BIAS_WALKS[name]
    if settings.gyro_bias_walk is not None:
        imu.bias_walk = settings.gyro_bias_walk
    imu.vibration_walk = ratio * numbers["imu.vibration_walk"]
    imu.accel_noise, imu.aliased = numbers["imu.accel_noise"], numbers["imu.aliased"]
    return imu
