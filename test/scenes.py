"""A consumer IMU in motions that test the fusion, and how far off its estimate is."""

import functools

import numpy as np
from trials import estimator_with

import runge_attitude as ra
from runge_attitude.interpolation.kinematics import exponential
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Motion, Simulation, Vehicle, simulate
from runge_attitude.validation.metrics import attitude_errors

RATE_HZ = 200
NOISE = {"gyro_noise": 2e-4, "accel_noise": 2e-3}
_simulate = functools.lru_cache(8)(simulate)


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

    def velocity(self, t):
        return quaternion.rotate(self.world, self.motion.velocity(t))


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
    settings = {name: tuple(v) if np.ndim(v) else v for name, v in settings.items()}
    run = _simulate(motion, duration_s=duration_s, **{"rate_hz": RATE_HZ, **NOISE, **settings})
    return run._make(column.copy() for column in run)


def during(start_s, stop_s=None):
    return slice(round(start_s * RATE_HZ), stop_s and round(stop_s * RATE_HZ))


def track(run, smooth=False, **arguments):
    """Return the attitudes, their errors in degrees, and the faults."""
    estimator = estimator_with(smooth, **arguments)
    attitudes = ra.Attitudes.concatenate([estimator.push(*run[:4]), estimator.flush()])
    errors = attitude_errors(attitudes.quaternions, run.truth)
    return attitudes, np.degrees(errors.inclination), np.degrees(errors.heading), estimator.faults


def tilt_variance(attitudes):
    return attitudes.covariances[:, 0, 0] + attitudes.covariances[:, 1, 1]


def wandering(start_s, stop_s, speed=1.0):
    """A wheeled robot that drives bends between two times, and is parked before and after."""
    bends = [
        (at + offset, 2, (-1) ** (k + offset // 4) * 0.3)
        for k, at in enumerate(np.arange(start_s + 4, stop_s - 10, 9))
        for offset in (0, 4)
    ]
    surges = [
        (at, 3, (-1) ** k * 0.3 * speed) for k, at in enumerate(np.arange(8) * 7 + start_s + 9)
    ]
    return Vehicle(((start_s, 2, speed), *surges, (stop_s - 2, 2, -speed)), tuple(bends))


def driven(motion, duration_s, seed=0, **settings):
    """Record a consumer IMU at 100 Hz that shakes while the vehicle moves."""
    sensor = {"rate_hz": 100, "gyro_bias": (0.005, -0.004, 0.004), "seed": seed, **settings}
    run = record(motion, duration_s, **sensor)
    moving = np.abs(motion.velocity(run.stamps_ns / 1e9)).max(axis=1, keepdims=True) > 1e-6
    shake = np.random.default_rng(seed).standard_normal((2, *run.gyro.shape)) * moving
    return run._replace(gyro=run.gyro + 0.004 * shake[0], accel=run.accel + 0.3 * shake[1])


def readings(kind, motion, run, rate_hz, seed=0):
    """Return the stamps and values of an aid, by its name, for a run at 100 Hz."""
    rates = dict.fromkeys(("odom_hz", "gnss_hz", "fix_hz", "airspeed_hz"), rate_hz)
    simulation = Simulation(rate_hz=100, seed=seed, **rates)
    rows, values = getattr(simulation, kind)(run.stamps_ns, motion)
    return run.stamps_ns[rows], values


def seconds(run):
    return run.stamps_ns / 1e9


def unwrapped(heading_deg):
    return np.degrees(np.unwrap(np.radians(heading_deg)))
