"""A consumer IMU in motions that test the fusion, and how far off its estimate is."""

import numpy as np

import runge_attitude as ra
from runge_attitude.interpolation.kinematics import exponential
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Motion, Vehicle, simulate
from runge_attitude.validation.metrics import attitude_errors

RATE_HZ = 200
NOISE = {"gyro_noise": 2e-4, "accel_noise": 2e-3}


class Mounted(Motion):
    """A motion as a sensor sees it that is turned on the body, in a world that is turned too."""

    def __init__(self, motion, mount=(0, 0, 0), yaw=0.0):
        self.motion = motion
        self.mount, self.world = quaternion.from_rotation_vector([mount, (0, 0, yaw)])

    def attitude(self, t):
        mounted = quaternion.multiply(self.motion.attitude(t), self.mount)
        return quaternion.multiply(self.world, mounted)

    def rate(self, t):
        return quaternion.rotate(quaternion.conjugate(self.mount), self.motion.rate(t))

    def acceleration(self, t):
        return quaternion.rotate(self.world, self.motion.acceleration(t))


class Swaying(Motion):
    """Up to half a radian about each axis, as in a hand."""

    def __init__(self):
        self.sizes, self.rates = np.array([0.5, 0.45, 0.6]), np.array([0.9, 0.55, 0.35])

    def attitude(self, t):
        return self._motion(t)[0]

    def rate(self, t):
        return self._motion(t)[1]

    def _motion(self, t):
        phases = np.outer(t.astype(float), self.rates)
        return exponential([self.sizes * np.sin(phases), self.sizes * self.rates * np.cos(phases)])


def turntable(*turn_changes):
    return Vehicle((), turn_changes, sway_rad=0)


def record(motion, duration_s, **settings):
    return simulate(motion, duration_s=duration_s, **{"rate_hz": RATE_HZ, **NOISE, **settings})


def during(start_s, stop_s=None):
    return slice(round(start_s * RATE_HZ), stop_s and round(stop_s * RATE_HZ))


def track(run, smooth=False, **settings):
    """Return the attitudes, their errors in degrees, and the faults."""
    estimator = ra.Estimator(ra.Settings(**settings), smooth)
    attitudes = ra.Attitudes.concatenate([estimator.push(*run[:4]), estimator.flush()])
    errors = attitude_errors(attitudes.quaternions, run.truth)
    return attitudes, np.degrees(errors.inclination), np.degrees(errors.heading), estimator.faults


def tilt_variance(attitudes):
    return attitudes.covariances[:, 0, 0] + attitudes.covariances[:, 1, 1]
