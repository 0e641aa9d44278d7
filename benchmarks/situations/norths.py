"""A magnetometer, or a heading from outside."""

from dataclasses import replace

import numpy as np
from bodies import DEG, angles, body, clock, copter, eased, receiver, roaming, waved, waves
from numpy.random import Generator
from scipy.spatial.transform import Rotation
from trials import Trial

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.maths import quaternion
from situations.judging import Situation

MAGNETIC = {"aiding": "magnetic"}
REJECTED = ("heading_rejected",)


def slow_pan_with_compass(rng: Generator, size: float) -> Situation:
    """Minutes of steady turn, which a clean field confirms."""
    t = clock(300)
    run = body(t, rng, eased(t, (20, 0), (21, size), (270, size), (271, 0)))
    return Situation(run, [("north", 20, 4), ("north_sigmas", 3, 4)], MAGNETIC)


def take_off_from_steel(rng: Generator, size: float) -> Situation:
    t = clock(120)
    path = np.c_[3 * np.sin(0.3 * t), 2 * np.sin(0.2 * t), 0 * t]
    run = copter(t, rng, eased(t, (20, 0), (24, 1))[:, None] * path)
    bent = np.outer(eased(t, (7, size), (10, 0)), [15e-6, 0, 0])
    run.mag[:] += Rotation.from_quat(run.truth).inv().apply(bent)
    return Situation(run, [("north_sigmas", 3, 40)], MAGNETIC | {"platform": "multirotor"})


def _with_iron(run: Trial, rng: Generator, size: float) -> Trial:
    return replace(run, mag=run.mag + Rotation.random(random_state=rng).apply([20e-6 * size, 0, 0]))


def iron_in_the_hand(rng: Generator, size: float) -> Situation:
    run = _with_iron(waved(clock(80), rng), rng, size)
    return Situation(run, [("north", 2, 40), ("north_sigmas", 3, 1)], MAGNETIC)


def iron_on_a_robot(rng: Generator, size: float) -> Situation:
    """A body that only yaws shows the level part, which is all that its heading needs."""
    t = clock(120)
    on = eased(t, (10, 0), (12, 1))
    run = _with_iron(body(t, rng, on * (6 + waves(t, rng, 12, 23)), on, shake=on), rng, size)
    return Situation(run, [("north", 3, 70), ("north_sigmas", 3, 1)], MAGNETIC)


def iron_and_no_turn(rng: Generator, size: float) -> Situation:
    t = clock(60)
    on = eased(t, (10, 0), (12, 1))
    run = _with_iron(body(t, rng, 0, on, shake=on), rng, size)
    return Situation(run, [("north_sigmas", 4, 0)], MAGNETIC)


def a_payload_is_fitted(rng: Generator, size: float) -> Situation:
    run = waved(clock(120), rng)
    run.mag[4000:] = _with_iron(run, rng, size).mag[4000:]
    return Situation(run, [("north", 2.5, 4), ("north_sigmas", 3, 4)], MAGNETIC)


def _guided(rng: Generator, size: float, speed: float = 1.0) -> tuple[Trial, Ints, Floats]:
    """A robot that never rests, with a degree a second of bias, and its yaw at 5 Hz."""
    run = roaming(clock(150), rng, -5, 200, speed, bias=(0.3, -0.2, size))
    turn = angles([rng.uniform(-180, 180)], 0, 0)
    stamps_ns, velocity = run.aids["gnss_velocity"]
    run = replace(
        run,
        truth=quaternion.multiply(turn.as_quat(), run.truth),
        aids={"gnss_velocity": (stamps_ns, turn.apply(velocity))},
    )
    yaw = quaternion.to_roll_pitch_yaw(run.truth[::20])[:, 2]
    return run, run.stamps_ns[::20], yaw + rng.normal(0, 0.5 * DEG, len(yaw))


def outside_heading(rng: Generator, size: float) -> Situation:
    """Three seconds of it are half a turn wrong."""
    run, stamps_ns, yaw = _guided(rng, size)
    yaw[300:315] += np.pi
    limits = [("north", 1, 10), ("north_sigmas", 4, 0), ("heading_sigma", 1, 10)]
    return Situation(run, limits, {"heading": (stamps_ns, yaw)}, REJECTED, used=("heading",))


def outside_heading_with_an_outage(rng: Generator, size: float) -> Situation:
    run, stamps_ns, yaw = _guided(rng, size)
    yaw[150:450] = np.nan
    limits = [("north", 3, 10), ("north_sigmas", 4, 0), ("north", 1, 95)]
    return Situation(run, limits, {"heading": (stamps_ns, yaw)}, ("no_heading",), REJECTED)


def outside_heading_is_noisy(rng: Generator, size: float) -> Situation:
    run, stamps_ns, yaw = _guided(rng, size)
    yaw += rng.normal(0, 5 * size * DEG, len(yaw))
    return Situation(
        run, [("north", 4, 40), ("north_sigmas", 4, 15)], {"heading": (stamps_ns, yaw)}
    )


def slam_relocalises(rng: Generator, size: float) -> Situation:
    run, stamps_ns, yaw = _guided(rng, size)
    yaw[:300] += 0.5 * size
    return Situation(run, [("north", 1, 75)], {"heading": (stamps_ns, yaw)}, used=("heading",))


def outside_heading_runs_clockwise(rng: Generator, size: float) -> Situation:
    run, stamps_ns, yaw = _guided(rng, size)
    arguments = {"heading": (stamps_ns, np.pi / 2 - yaw)}
    return Situation(run, [("north_sigmas", 3, 10)], arguments, REJECTED)


def outside_heading_is_outvoted(rng: Generator, size: float) -> Situation:
    """Its antennas are swapped, and the receiver and the compass agree."""
    run, stamps_ns, yaw = _guided(rng, size, 6)
    run = replace(run, mag=Rotation.from_quat(run.truth).inv().apply([0, 20e-6, -44e-6]))
    arguments = {"heading": (stamps_ns, yaw + np.pi), "gnss_velocity": receiver(run, rng)}
    return Situation(run, [("north", 3, 70)], arguments | MAGNETIC, REJECTED, ("gnss_rejected",))
