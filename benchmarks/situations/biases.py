"""A gyro's bias, and the steady turns that read just like one."""

from dataclasses import replace

import numpy as np
from bodies import DEG, body, clock, eased, ramp, roaming, town, waved, wheels
from numpy.random import Generator
from trials import Trial, cut

from situations.judging import Situation


def warmed_then_parked(rng: Generator, size: float) -> Situation:
    t = clock(240)
    run = roaming(t, rng, 5, 180)
    run.gyro[:, 2] += ramp(t, (5, 0), (180, 0.3 * size * DEG))
    return Situation(run, [("drift", 3, 190), ("heading_sigmas", 3, 190)])


def warming_at_rest(rng: Generator, size: float) -> Situation:
    t = clock(150)
    run = body(t, rng)
    run.gyro[:, 2] += 0.003 * size * (1 - np.exp(-t / 100))
    return Situation(run, [("drift", 3, 4)])


def knocked(rng: Generator, size: float) -> Situation:
    run = body(clock(80), rng)
    run.accel[3000:3002] += (60, 0, 40)
    run.gyro[3000:, 2] += 0.5 * size * DEG
    return Situation(run, [("drift", 3, 40), ("heading_sigmas", 3, 40)])


def turning_at_start(rng: Generator, size: float) -> Situation:
    """The rest that follows must not be taken for a turn."""
    t = clock(100)
    on = ramp(t, (19, 1), (20, 0))
    run = body(t, rng, size * on, 0.2 * on, shake=on)
    return Situation(run, [("drift", 3, 30), ("heading_sigmas", 3, 30)])


def turntable_at_start(rng: Generator, size: float) -> Situation:
    """The same with no sound of a motor, so that the smaller rate alone tells which is rest."""
    t = clock(40)
    return Situation(
        body(t, rng, eased(t, (10, 4 * size), (11, 0)), bias=(0, 0, 0)), [("drift", 1, 19)]
    )


def slow_turn_after_rest(rng: Generator, size: float) -> Situation:
    t = clock(120)
    run = body(t, rng, ramp(t, (3, 0), (3 + rng.uniform(0.01, 2), size)), bias=(0.6, 0.6, 0.6))
    return Situation(run, [("drift", 3, 3)])


def turn_eased_in(rng: Generator, size: float) -> Situation:
    """It builds up far faster than any gyro warms."""
    t = clock(100)
    return Situation(body(t, rng, ramp(t, (20, 0), (40, 2 * size))), [("drift", 15, 10)])


def turn_cancels_bias(rng: Generator, size: float) -> Situation:
    t = clock(80)
    on = ramp(t, (20, 0), (21, 1))
    run = body(t, rng, -2.5 * size * on, 0.3 * on, bias=(0.1, 0.1, 2.5 * size), shake=0.3 * on)
    return Situation(run, [("drift", 5, 10)])


def vertical_bias_at_rest(rng: Generator, size: float) -> Situation:
    return Situation(body(clock(20), rng, bias=(0, 0, 4 * size)), [("north", 1, 3)])


def huge_bias(rng: Generator, size: float) -> Situation:
    """Gravity does not turn, so this cannot be a rotation."""
    run = body(clock(40), rng, bias=np.array([9, -7, 10]) * size)
    return Situation(run, [("tilt", 1, 10), ("drift", 3, 10)], named=("large_bias",))


def large_bias_in_motion(rng: Generator, size: float) -> Situation:
    bias = 2.3 * size * np.sign(rng.standard_normal(3))
    run = waved(clock(66), rng, bias=bias)
    return Situation(replace(cut(run, 6), truth=run.truth[600:]), [("tilt", 0.7, 30)])


def _shifted_while_parked(rng: Generator, size: float) -> Trial:
    t = clock(240)
    run = roaming(t, rng, 5, 40)
    run.gyro[:, 2] += 0.5 * size * DEG * -np.expm1(-np.maximum(t - 100, 0) / 10)
    return run


def shift_while_parked(rng: Generator, size: float) -> Situation:
    """With no knock, the IMU alone cannot tell that from a turntable."""
    return Situation(_shifted_while_parked(rng, size), [("heading_sigmas", 3, 4)])


def shift_beside_standing_wheels(rng: Generator, size: float) -> Situation:
    run = _shifted_while_parked(rng, size)
    return Situation(run, [("drift", 3, 50)], {"odometry": wheels(run, rng)})


def chip_zeroes_itself(rng: Generator, size: float) -> Situation:
    """After 8 s of rest it takes out its own bias. The robot leaves 2 s later."""
    t = clock(100)
    run = roaming(t, rng, 10, 200, bias=(0, 0, 0))
    run.gyro[t < 8] += np.array([1, -0.6, 1]) * size * DEG
    limits = [("tilt", 5, 4), ("drift", 5, 10), ("heading_sigmas", 3, 10)]
    return Situation(run, limits, named=("bias_jump",))


def warming_while_driving(rng: Generator, size: float) -> Situation:
    """Each axis gains a degree a second over some minutes."""
    t = clock(300)
    run = town(t, rng, 12, 10)
    run.gyro[:] += np.outer(-np.expm1(-t / 200), np.array([1, -1, 1]) * size * DEG)
    return Situation(run, [("tilt", 3, 4), ("tilt_sigmas", 3.5, 4), ("heading_sigmas", 3, 4)])


def accel_offset_along_gravity(rng: Generator, size: float) -> Situation:
    """The rest at the start must still show the gyro's bias."""
    run = town(clock(120), rng, 12, 10)
    run.accel[:, 2] += 0.85 * size
    return Situation(run, [("tilt", 1.5, 4), ("drift", 5, 4)])


def bend_after_a_cruise(rng: Generator, size: float) -> Situation:
    """Two smooth minutes straight at 30 m/s, and then a long bend. It may be off, but not sure."""
    t = clock(400)
    turn = eased(t, (160, 0), (170, size), (380, size), (390, 0))
    run = body(t, rng, turn, eased(t, (10, 0), (40, 30)), shake=0.3 * (t > 10))
    return Situation(run, [("tilt_sigmas", 3.5, 4)])


def warming_fast_while_parked(rng: Generator, size: float) -> Situation:
    t = clock(200)
    run = body(t, rng)
    run.gyro[:] += np.outer(-np.expm1(-t / 200), np.array([1, -1, 1]) * size * DEG)
    return Situation(run, [("drift", 1, 4), ("heading_sigmas", 3, 4)])
