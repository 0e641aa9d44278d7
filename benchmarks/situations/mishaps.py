"""Turns that the gyro misses or invents."""

import numpy as np
from bodies import DEG, angles, body, clock, eased, free, waved, waves
from numpy.random import Generator

from situations.judging import Situation


def unflagged_glitch(rng: Generator, size: float) -> Situation:
    """The gyro reports a turn that never happened, in continuous motion."""
    run = waved(clock(70), rng)
    run.gyro[4000:4020, 0] += 40 * size * DEG
    return Situation(run, [("tilt", 1, 55)])


def glitch_in_a_gentle_sway(rng: Generator, size: float) -> Situation:
    t = clock(70)
    truth = angles(*(waves(t, rng, *each) for each in ((34, 18), (26, 11), (29, 7))))
    run = free(rng, truth, np.zeros((len(t), 3)))
    run.gyro[4000:4020, 0] += 40 * size * DEG
    return Situation(run, [("tilt", 1, 55)])


def large_glitch(rng: Generator, size: float) -> Situation:
    run = waved(clock(50), rng)
    run.gyro[2000:2020, 0] += 110 * size * DEG * np.hanning(20) / 0.095
    return Situation(run, [("tilt", 1, 40)], named=("relevelled",))


def jarred_at_rest(rng: Generator, size: float) -> Situation:
    run = body(clock(22), rng)
    run.accel[1000] += (150, -100, 80)
    run.gyro[1000:1002, 0] += rng.choice([3, 10]) * size * DEG * np.array([45, 55])
    return Situation(run, [("tilt", 1, 16)])


def simulator_sets_upright(rng: Generator, size: float) -> Situation:
    """A robot on its side is put upright at 30 s, and the gyro sees nothing of it."""
    t = clock(60)
    fallen, run = body(t, rng, roll=eased(t, (10, 0), (12, 90 * size))), body(t, rng)
    run.gyro[t < 30], run.accel[t < 30] = fallen.gyro[t < 30], fallen.accel[t < 30]
    return Situation(run, [("tilt", 1, 42)], named=("relevelled",))
