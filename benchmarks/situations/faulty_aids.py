"""Receivers and wheels that are wrong. They must not leave the result worse than none would."""

from dataclasses import replace

import numpy as np
from bodies import (
    DEG,
    UP,
    angles,
    body,
    clock,
    copter,
    eased,
    free,
    ramp,
    receiver,
    roaming,
    slope,
    total,
    town,
    waves,
    wheels,
)
from numpy.random import Generator
from trials import Trial

from runge_attitude.checks.arrays import Floats
from situations.judging import Situation

GNSS = ("gnss_rejected", "gnss_axes")
WHEELS = ("odometry_rejected", "yaw_rate_conflict")
UNHARMED = [("tilt", 3, 30), ("tilt_sigmas", 3, 30)]
AN_OUTAGE = slice(300, 450)  # from 60 s to 90 s, at 5 Hz


def _car(rng: Generator, size: float) -> Trial:
    return town(clock(150), rng, 12 * size, 10)


def _platform(rng: Generator) -> dict[str, str]:
    return {"platform": rng.choice(["any", "ground"]).item()}


def no_fix_flagged(rng: Generator, size: float) -> Situation:
    """A u-blox with no fix goes on with a velocity of 0 and a variance of 400."""
    run = _car(rng, size)
    stamps_ns, velocity = receiver(run, rng)
    variances = np.full_like(velocity, 0.05**2)
    velocity[AN_OUTAGE], variances[AN_OUTAGE] = 0, rng.choice([50, 400])
    arguments = {"gnss_velocity": (stamps_ns, velocity, variances), **_platform(rng)}
    return Situation(run, [("tilt", 1.5, 40), ("north", 5, 40)], arguments, unnamed=GNSS)


def _spoilt(
    run: Trial, rng: Generator, velocity: Floats, name: str = GNSS[0], **more: object
) -> Situation:
    """The receiver is named, and is in use again in the end."""
    arguments = {"gnss_velocity": (run.stamps_ns[::20], velocity), **_platform(rng), **more}
    limits = [("tilt", 1.5 if more else 3, 40), ("north_sigmas", 3, 40), ("north", 3, 125)]
    return Situation(run, limits, arguments, (name,), WHEELS, ("gnss_velocity",))


def no_fix_beside_wheels(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    velocity = receiver(run, rng)[1]
    velocity[AN_OUTAGE] = 0
    return _spoilt(run, rng, velocity, odometry=wheels(run, rng))


def no_fix_unflagged(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    velocity = receiver(run, rng)[1]
    velocity[AN_OUTAGE] = 0
    return _spoilt(run, rng, velocity)


def receiver_hangs(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    velocity = receiver(run, rng)[1]
    velocity[AN_OUTAGE] = velocity[AN_OUTAGE.start]
    return _spoilt(run, rng, velocity, "no_gnss")


def multipath(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    velocity = receiver(run, rng)[1]
    velocity[AN_OUTAGE] += np.repeat(rng.normal(0, 2 * size, (10, 3)), 15, axis=0)
    return _spoilt(run, rng, velocity)


def multipath_step(rng: Generator, size: float) -> Situation:
    """For 8 s the velocity is 3 m/s off. The IMU feels neither of the two steps."""
    run = _car(rng, 1.0)
    stamps_ns, velocity = receiver(run, rng)
    velocity[300:340] += angles(rng.uniform(0, 360), 0, 0).apply([3 * size, 0, 0])
    arguments = {"gnss_velocity": (stamps_ns, velocity), **_platform(rng)}
    limits = [("tilt", 2, 40), ("north", 5, 40)]
    return Situation(run, limits, arguments, GNSS[:1], used=("gnss_velocity",))


def _drone(rng: Generator, size: float) -> Trial:
    t = clock(150)
    path = np.c_[4 * np.sin(0.3 * t + rng.uniform(0, 6)), 3 * np.sin(0.2 * t), 0 * t]
    return copter(t, rng, size * eased(t, (8, 0), (12, 1))[:, None] * path)


def no_fix_in_flight(rng: Generator, size: float) -> Situation:
    """The driver goes on with exact zeros, and does not say so."""
    run = _drone(rng, size)
    stamps_ns, velocity = receiver(run, rng)
    velocity[AN_OUTAGE] = 0
    limits = [("tilt", 2, 30), ("north_sigmas", 3, 30), ("north", 5, 125)]
    arguments = {"gnss_velocity": (stamps_ns, velocity)}
    return Situation(run, limits, arguments, GNSS[:1], used=("gnss_velocity",))


def receiver_a_second_late(rng: Generator, size: float) -> Situation:
    run = rng.choice([_car, _drone])(rng, 1.0)
    stamps_ns, velocity = receiver(run, rng)
    arguments = {"gnss_velocity": (stamps_ns + round(size * 1e9), velocity)}
    return Situation(
        run, [("tilt", 2, 30), ("tilt_sigmas", 3, 30), ("north_sigmas", 3, 30)], arguments
    )


def aliased_vibration(rng: Generator, size: float) -> Situation:
    """For 40 s of flight the force along z is 2 m/s² off. The receiver is sound."""
    run, t = _drone(rng, 1.0), clock(150)
    run.accel[:, 2] -= eased(t, (40, 0), (42, 2 * size), (80, 2 * size), (82, 0))
    arguments = {"gnss_velocity": receiver(run, rng), "platform": "multirotor"}
    return Situation(run, [("tilt", 2, 30), ("north", 5, 30)], arguments, unnamed=GNSS)


def gyro_scale_beside_a_receiver(rng: Generator, size: float) -> Situation:
    """The driver assumes another range than the chip has. Gravity cannot show that on a car."""
    run = _car(rng, size)
    arguments = {"gnss_velocity": receiver(run, rng), **_platform(rng)}
    run = replace(run, gyro=rng.choice([0.5, 2]) * run.gyro)
    limits = [("tilt", 3, 30), ("north_sigmas", 3, 90)]
    return Situation(run, limits, arguments, ("gyro_scale",), ())


def riding_on_a_truck(rng: Generator, size: float) -> Situation:
    """The robot's wheels stand while it is driven through a town."""
    run = _car(rng, size)
    twist = np.tile([0, np.nan, np.nan, np.nan, np.nan, 0], (len(run.stamps_ns[::5]), 1))
    arguments = {"odometry": (run.stamps_ns[::5], twist), **_platform(rng)}
    return Situation(run, [*UNHARMED, ("heading_sigmas", 3, 4)], arguments, WHEELS[:1])


def east_and_north_swapped(rng: Generator, size: float) -> Situation:
    run = _car(rng, size) if rng.random() < 0.5 else roaming(clock(120), rng, 5, 200, 1.5 * size)
    stamps_ns, velocity = receiver(run, rng)
    arguments = {"gnss_velocity": (stamps_ns, velocity[:, [1, 0, 2]]), **_platform(rng)}
    return Situation(run, [*UNHARMED, ("north_sigmas", 3, 60)], arguments, GNSS[1:])


def receiver_in_knots(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    stamps_ns, velocity = receiver(run, rng)
    arguments = {"gnss_velocity": (stamps_ns, rng.choice([1.94, 3.6]) * velocity), **_platform(rng)}
    return Situation(run, UNHARMED, arguments, GNSS[:1])


def receiver_in_the_body_frame(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    stamps_ns, twist = (column[::20] for column in run.aids["odometry"])
    velocity = twist[:, :3] + rng.normal(0, 0.05, (len(twist), 3))
    arguments = {"gnss_velocity": (stamps_ns, velocity), **_platform(rng)}
    return Situation(run, UNHARMED, arguments, GNSS[:1])


def wheels_in_another_unit(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    arguments = {"odometry": wheels(run, rng, rng.choice([0.28, 2, 3.6])), **_platform(rng)}
    return Situation(run, UNHARMED, arguments)


def wheels_hang_beside_a_receiver(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    stamps_ns, twist = wheels(run, rng)
    kept, name = (0, WHEELS[0]) if rng.random() < 0.5 else (1, "no_odometry")
    twist[1200:1800] = kept * twist[1200]
    arguments = {"odometry": (stamps_ns, twist), "gnss_velocity": receiver(run, rng)}
    limits = [("tilt", 1.5, 40), ("north", 5, 40)]
    return Situation(run, limits, arguments | _platform(rng), (name,), GNSS, ("odometry",))


def _opposed(rng: Generator, size: float, gyro: float, *limits: tuple, **how: tuple) -> Situation:
    run = roaming(clock(90), rng, 5, 200, 2 * size)
    stamps_ns, twist = wheels(run, rng)
    arguments = {"odometry": (stamps_ns, twist * [1, 1, 1, 1, 1, -gyro]), "platform": "ground"}
    if "unnamed" in how:
        arguments["gnss_velocity"] = receiver(run, rng)
    return Situation(replace(run, gyro=run.gyro * [1, 1, gyro]), list(limits), arguments, **how)


def wheels_turn_the_wrong_way(rng: Generator, size: float) -> Situation:
    return _opposed(rng, size, 1, ("tilt", 1, 4), ("drift", 5, 4), named=WHEELS[1:])


def gyro_turns_the_wrong_way(rng: Generator, size: float) -> Situation:
    """With no third sensor, the variance must cover both."""
    return _opposed(rng, size, -1, ("heading_sigmas", 3, 20), named=WHEELS[1:])


def a_receiver_sides_with_the_gyro(rng: Generator, size: float) -> Situation:
    limits = ("north", 5, 50), ("heading_sigma", 5, 70)
    return _opposed(rng, size, 1, *limits, named=WHEELS[1:], unnamed=GNSS)


def a_receiver_sides_with_the_wheels(rng: Generator, size: float) -> Situation:
    return _opposed(rng, size, -1, ("north_sigmas", 3, 30), named=("gyro_axes",), unnamed=())


def parked_on_a_ferry(rng: Generator, size: float) -> Situation:
    """The wheels stand while the ship sets off and turns."""
    t = clock(200)
    turn = eased(t, (60, 0), (70, size), (150, size), (160, 0))
    run = body(t, rng, turn, eased(t, (15, 0), (50, 5)), shake=0.1)
    twist = np.tile([0, np.nan, np.nan, np.nan, np.nan, 0], (len(t[::5]), 1))
    arguments = {"odometry": (run.stamps_ns[::5], twist), "platform": "ground"}
    return Situation(run, [("tilt", 3, 4), ("heading_sigmas", 3, 4)], arguments)


def doppler_log(rng: Generator, size: float) -> Situation:
    """A submersible crabs, dives and loses the bottom twice. Its log measures three axes."""
    t = clock(200)
    truth = angles(total(waves(t, rng, 3, 60)), waves(t, rng, 4, 45), waves(t, rng, 2, 7))
    own = size * np.c_[1.5 + 0 * t, waves(t, rng, 0.6, 50), waves(t, rng, 0.3, 35)]
    run = free(rng, truth, truth.apply(own), 0.1)
    twist = np.c_[own + rng.normal(0, 0.02, own.shape), np.full(own.shape, np.nan)]
    rows = (np.arange(len(t)) % 25 == 0) & (abs(t - 70) > 10) & (abs(t - 130) > 4)
    arguments = {"odometry": (run.stamps_ns[rows], twist[rows])}
    limits = [("tilt", 1, 10), ("heading_sigmas", 3, 10)]
    return Situation(run, limits, arguments, ("no_odometry",), WHEELS, ("odometry",))


def wheels_nearly_zero(rng: Generator, size: float) -> Situation:
    """Parked wheels report rounding while the gyro warms."""
    t = clock(300)
    run = roaming(t, rng, 5, 30)
    run.gyro[:, 2] += ramp(t, (30, 0), (400, 0.3 * size * DEG))
    stamps_ns, twist = wheels(run, rng)
    twist[np.ix_(t[::5] > 30, [0, 5])] = rng.choice([1e-12, 1e-4])
    return Situation(run, [("drift", 5, 4)], {"odometry": (stamps_ns, twist), "platform": "ground"})


def accel_clipped(rng: Generator, size: float) -> Situation:
    """Vibration reaches the range of 2 g, and the mean force sags. The receiver is not to blame."""
    t = clock(80)
    path = np.c_[4 * np.sin(0.3 * t), 3 * np.sin(0.2 * t), 0 * t]
    run = copter(t, rng, eased(t, (8, 0), (12, 1))[:, None] * path)
    shaking = eased(t, (5, 0), (7, 10 * size))[:, None] * rng.standard_normal((len(t), 3))
    run = replace(run, accel=np.clip(run.accel + shaking * [0.25, 0.25, 1], -2 * UP[2], 2 * UP[2]))
    arguments = {"gnss_velocity": receiver(run, rng), "platform": "multirotor"}
    return Situation(run, UNHARMED, arguments, ("accel_saturated",), GNSS)


def swung_on_an_arm(rng: Generator, size: float) -> Situation:
    """A sound IMU off the axis: on a swinging arm, or on a spinning base."""
    t = clock(60)
    on = eased(t, (5, 0), (7, 1))
    swung, spun = (on * 60 * np.sin(2.5 * size * (t - 5)), 0.6), (total(on * 360 * size), 0.1)
    yaw, reach = swung if rng.random() < 0.5 else spun
    truth = angles(yaw, 0, 0)
    return Situation(
        free(rng, truth, slope(truth.apply([reach, 0, 0])), 0.1 * on), [("tilt", 1, 4)]
    )
