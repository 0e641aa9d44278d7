"""Aeroplanes with a pitot tube that is sound or blocked, and a jet with none."""

import numpy as np
from bodies import angles, bank_of, clock, eased, free, total, waves
from numpy.random import Generator
from trials import Trial

from runge_attitude.checks.arrays import Floats, Ints
from situations.judging import Situation

FAULTS = ("airspeed_rejected", "no_airspeed")


def _flight(rng: Generator, speed: float, bank: float = 25) -> tuple[Trial, Ints, Floats]:
    """It is first seen at speed in a wind, and holds two long turns. The airspeed is at 10 Hz."""
    t = clock(200)
    airspeed = speed * (1 + waves(t, rng, 0.1, 110))
    corners = (30, 0), (35, 1), (90, 1), (95, 0), (115, 0), (120, -1), (170, -1), (175, 0)
    turn = eased(t, *corners) * np.degrees(9.81 * np.tan(np.radians(bank)) / airspeed)
    roll = bank_of(airspeed, turn) + waves(t, rng, 0.5, 3.1)
    truth = angles(total(turn), waves(t, rng, 2, 40) + waves(t, rng, 0.2, 2.3), roll)
    wind = np.r_[rng.normal(0, 3, 2), 0]
    run = free(rng, truth, truth.apply([1, 0, 0]) * airspeed[:, None] + wind, 0.5)
    return run, run.stamps_ns[::10], airspeed[::10] + rng.normal(0, 0.3, len(t[::10]))


def long_bank_with_an_airspeed(rng: Generator, size: float) -> Situation:
    run, *pitot = _flight(rng, size * rng.choice([20, 120]))
    return Situation(run, [("tilt", 2, 20)], {"airspeed": pitot}, (), FAULTS, ("airspeed",))


def jet_with_no_airspeed(rng: Generator, size: float) -> Situation:
    run = _flight(rng, 120 * size)[0]
    return Situation(run, [("tilt_sigmas", 3, 10)], {"platform": "fixed_wing"})


def pitot_blocked(rng: Generator, size: float) -> Situation:
    """Water gets in, and within some seconds the reading falls to nothing or to a part."""
    run, stamps_ns, airspeed = _flight(rng, 25 * size)
    left = rng.choice([0.05, 0.5])
    airspeed *= eased(clock(200), (60, 1), (60 + rng.choice([0.1, 3]), left))[::10]
    limits = [("tilt", 4, 20), ("tilt_sigmas", 3, 20)]
    return Situation(run, limits, {"airspeed": (stamps_ns, airspeed)}, FAULTS[:1])


def pitot_frozen(rng: Generator, size: float) -> Situation:
    """Ice seals the tube and the static port, so that the last value stays."""
    run, stamps_ns, airspeed = _flight(rng, 25 * size)
    airspeed[600:] = airspeed[600]
    limits = [("tilt", 4, 20), ("tilt_sigmas", 3, 20)]
    return Situation(run, limits, {"airspeed": (stamps_ns, airspeed)}, FAULTS[1:])
