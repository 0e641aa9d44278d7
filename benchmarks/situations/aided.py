"""With wheels or a receiver."""

from dataclasses import replace

import numpy as np
from bodies import angles, body, clock, eased, ramp, receiver, roaming, slope, wheels
from numpy.random import Generator
from trials import Trial

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.maths import quaternion
from situations.judging import Situation

HONEST = ("heading_sigmas", 3, 4)
REJECTED = ("odometry_rejected",)


def _driven(
    run: Trial, odometry: tuple[Ints, Floats], *limits: tuple, named: tuple = ()
) -> Situation:
    arguments = {"platform": "ground", "odometry": odometry}
    return Situation(run, list(limits), arguments, named, ("platform_mismatch", *REJECTED))


def never_parked(rng: Generator, size: float) -> Situation:
    """No rest ever shows the bias, but the wheels say when the robot runs straight."""
    t = clock(300)
    run = body(
        t, rng, np.where(t % 30 > 24, 15.0, 0.0), 0.8, bias=(0.3, -0.2, 0.6 * size), shake=1.0
    )
    return _driven(run, wheels(run, rng), ("drift", 15, 100))


def accelerating_at_start(rng: Generator, size: float) -> Situation:
    t = clock(30)
    run = body(t, rng, 0, ramp(t, (0, 3), (12, 3 + 20 * size)), shake=1.0)
    return _driven(run, wheels(run, rng, 1.02), ("tilt", 1, 3))


def wheels_spin(rng: Generator, size: float) -> Situation:
    run = roaming(clock(90), rng, 5, 100)
    stamps_ns, twist = wheels(run, rng)
    twist[800:880, 0] += 2 * size
    return _driven(run, (stamps_ns, twist), ("tilt", 0.7, 10), named=REJECTED)


def tracks_skid(rng: Generator, size: float) -> Situation:
    """They report far more turn than there is."""
    run = roaming(clock(120), rng, 5, 200)
    stamps_ns, twist = wheels(run, rng)
    twist[:, 5] *= 1 + 0.6 * size
    return _driven(run, (stamps_ns, twist), ("tilt", 1, 4), HONEST)


def speed_has_no_sign(rng: Generator, size: float) -> Situation:
    """Reversing is reported as going forward."""
    t = clock(100)
    way = eased(
        t,
        (5, 0),
        (7, 1),
        (25, 1),
        (29, -1),
        (45, -1),
        (49, 1),
        (65, 1),
        (69, -1),
        (90, -1),
        (92, 0),
    )
    run = body(t, rng, way * 10 * np.sin(0.3 * t), way * size, shake=1.0 * (way != 0))
    stamps_ns, twist = wheels(run, rng)
    twist[:, 0] = abs(twist[:, 0])
    return _driven(run, (stamps_ns, twist), ("tilt", 2.5, 4), HONEST, named=REJECTED)


def in_a_lift(rng: Generator, size: float) -> Situation:
    """The robot drives in, rides up for 25 s with its wheels still, and drives out."""
    t = clock(110)
    on = ramp(t, (5, 0), (6, 1), (20, 1), (21, 0), (70, 0), (71, 1))
    run = body(t, rng, on * 10 * np.sin(0.4 * t), on * 0.6, shake=on)
    run.accel[:, 2] += slope(eased(t, (30, 0), (32, 2 * size), (55, 2 * size), (57, 0)))
    return _driven(run, wheels(run, rng), ("tilt", 1.5, 4), HONEST)


def north_from_gnss(rng: Generator, size: float) -> Situation:
    """Driving must give the true heading, and an outage must not lose it."""
    run, turn = roaming(clock(180), rng, 5, 200, 6), angles([125 * size], 0, 0)
    stamps_ns, velocity = receiver(run, rng)
    velocity = turn.apply(velocity)
    velocity[600:750] = np.nan
    run = replace(run, truth=quaternion.multiply(turn.as_quat(), run.truth))
    arguments = {"platform": "ground", "gnss_velocity": (stamps_ns, velocity)}
    return Situation(run, [("north", 2, 40)], arguments, unnamed=("gnss_rejected",))
