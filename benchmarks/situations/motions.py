"""Ways of moving, with the IMU alone."""

from dataclasses import replace

import numpy as np
from bodies import (
    DEG,
    UP,
    angles,
    bank_of,
    body,
    clock,
    copter,
    eased,
    free,
    leaning,
    ramp,
    roaming,
    slope,
    total,
    town,
    waves,
)
from numpy.random import Generator
from scipy.spatial.transform import Rotation
from trials import turned

from situations.judging import Situation

HONEST = [("tilt_sigmas", 3, 10), ("heading_sigmas", 3, 4)]


def parked(rng: Generator, size: float) -> Situation:
    run = body(clock(10), rng, roll=5 * size, bias=rng.normal(0, 0.3 * size, 3))
    return Situation(run, [("sigma", 3, 1), ("tilt", 0.3, 2)])


def car_with_an_oblique_imu(rng: Generator, size: float) -> Situation:
    run = turned(town(clock(90), rng, 12 * size, 10), Rotation.random(random_state=rng))
    return Situation(run, [("tilt", 3, 4), ("tilt_rms", 1, 40), ("tilt_sigmas", 3, 4)])


def car_already_driving(rng: Generator, size: float) -> Situation:
    return Situation(town(clock(90), rng, 12 * size, -20), [("tilt_rms", 1.5, 30), *HONEST])


def car_circling_from_the_start(rng: Generator, size: float) -> Situation:
    t = clock(40)
    turn = size * (16 + eased(t, (0, 0), (5, -6), (12, 1)) + waves(t, rng, 0.5, 4.1, 9))
    return Situation(
        body(t, rng, turn, 2.1, shake=0.06, bias=(0, 0, 0)), [("drift", 0.02 * total(turn)[-1], 0)]
    )


def car_on_a_smooth_road(rng: Generator, size: float) -> Situation:
    """A simulator's: nothing shakes or sways, so each steady stretch looks like rest."""
    t = clock(100)
    speed = eased(t, (5, 0), (5 + 7 * size, 14), (80, 14), (85, 0))
    turn = eased(t, (20, 0), (21, 11 * size), (60, 11 * size), (61, 0))
    return Situation(body(t, rng, turn, speed), [("tilt_rms", 1, 0), ("tilt_sigmas", 3, 4)])


def motorbike(rng: Generator, size: float) -> Situation:
    """It leans into long bends, so the force stays along its z."""
    t = clock(110)
    speed = eased(t, (5, 0), (15, 20))
    corners = (
        (30, 0),
        (32, 35),
        (47, 35),
        (49, 0),
        (60, 0),
        (62, -35),
        (77, -35),
        (80, 30),
        (95, 30),
    )
    lean = size * eased(t, *corners, (97, 0))
    turn = -UP[2] * np.tan(lean * DEG) / np.maximum(speed, 1) / DEG
    run = body(t, rng, turn, speed, lean, shake=1.0 * (speed > 0))
    return Situation(run, [("tilt", 1.5, 4), *HONEST], {"platform": "ground"})


def slope_at_10_hz(rng: Generator, size: float) -> Situation:
    t = clock(150)
    run = roaming(
        t, rng, 5, 200, pitch=eased(t, (30, 0), (33, -10 * size), (90, -10 * size), (93, 0))
    )
    columns = {
        name: getattr(run, name)[::10] for name in ("stamps_ns", "gyro", "accel", "mag", "truth")
    }
    arguments = {"platform": "ground", "aiding": "magnetic"}
    return Situation(
        replace(run, **columns), [("tilt", 2.5, 4), ("heading_sigmas", 3, 4)], arguments
    )


def simulator_lacks_centripetal(rng: Generator, size: float) -> Situation:
    """Isaac Sim's accelerometer has left out ω × v, which is unphysical."""
    run = roaming(clock(120), rng, 5, 200, size)
    twist = run.aids["odometry"][1]
    run.accel[:, 1] -= twist[:, 0] * twist[:, 5]
    return Situation(run, [("tilt", 1.5, 4), ("heading_sigmas", 3, 4)], {"platform": "ground"})


def picked_up_and_set_down(rng: Generator, size: float) -> Situation:
    t = clock(240)
    on = eased(t, (5, 0), (8, 1), (80, 1), (83, 0), (160, 0), (163, 1))
    held = eased(t, (90, 0), (93, 1), (147, 1), (150, 0))
    yaw = total(on * 12 * np.sin(0.25 * t) + held * 40 * np.sin(0.6 * t))
    truth = angles(yaw, held * 35 * np.sin(1.3 * t), held * 50 * np.sin(0.9 * t))
    velocity = truth.apply([1, 0, 0]) * (on * size * (5 + 2 * np.sin(0.3 * t)))[:, None]
    velocity += held[:, None] * np.c_[np.sin(1.1 * t), np.cos(0.7 * t), 0.3 * np.sin(2 * t)]
    return Situation(free(rng, truth, velocity, on), [("tilt", 3, 10), ("tilt", 0.7, 200)])


def boat_in_waves(rng: Generator, size: float) -> Situation:
    """It starts under sail and heeled, is never still, and tacks once."""
    t = clock(200)
    yaw = waves(t, rng, 3 * size, 7, 11) + total(eased(t, (100, 0), (102, 6), (115, 6), (117, 0)))
    roll = eased(t, (100, 15), (117, -15)) + waves(t, rng, 6 * size, 4.3, 6.1)
    swell = [(0.4, 5.9, 7.3), (0.4, 6.1, 4.3), (0.5, 5.9, 6.1)]
    velocity = size * np.column_stack([waves(t, rng, *each) for each in swell])
    velocity += angles(yaw - 5, 0, 0).apply([3, 0, 0])
    run = free(rng, angles(yaw, waves(t, rng, 3 * size, 3.7, 5.9), roll), velocity, 0.2)
    return Situation(run, [("tilt", 5, 30), ("tilt_sigmas", 3, 30), ("heading_sigmas", 3, 30)])


def trolley_that_goes_sideways(rng: Generator, size: float) -> Situation:
    """On mecanum wheels, the travel has nothing to do with the heading."""
    t = clock(100)
    on = eased(t, (5, 0), (8, 1))
    velocity = np.column_stack(
        [on * waves(t, rng, 0.6 * size, p, 2.7 * p) for p in (9, 12)] + [0 * t]
    )
    truth = angles(total(on * waves(t, rng, 15, 17)), 0, 0)
    return Situation(
        free(rng, truth, velocity, 0.5 * on), [("tilt", 2.5, 4), ("tilt_sigmas", 3, 4)]
    )


def swing(rng: Generator, size: float) -> Situation:
    """On a crane's hook or a pendulum, the force stays along the rope."""
    t = clock(70)
    length = 4 * size
    truth = angles(0, eased(t, (5, 0), (15, 20)) * np.sin(np.sqrt(UP[2] / length) * t), 0)
    run = free(rng, truth, slope(truth.apply([0, 0, -length])), 0.1 * (t > 5))
    return Situation(run, [("tilt", 1.5, 4), ("tilt_sigmas", 3, 4)])


def copter_dash(rng: Generator, size: float) -> Situation:
    """From a hover to a straight cruise and back, in still air."""
    t = clock(120)
    speed = eased(t, (15, 0), (30, 12 * size), (90, 12 * size), (100, 0))
    run = copter(t, rng, np.outer(speed, [1, 0, 0]))
    arguments = {"platform": rng.choice(["any", "multirotor"]).item()}
    return Situation(run, [("tilt", 3, 4), ("tilt_sigmas", 3, 4)], arguments)


def hover_with_a_poor_gyro(rng: Generator, size: float) -> Situation:
    """Its bias wanders by a fifth of a degree a second while the motors run."""
    t = clock(90)
    flying = eased(t, (5, 0), (7, 1))
    velocity = flying[:, None] * np.column_stack([waves(t, rng, 0.2, 7, 13) for _ in range(3)])
    run = free(
        rng,
        leaning(velocity, 0.0, 0.35 * flying, flying[:, None] * [2, 1, 0]),
        velocity,
        3 * flying,
    )
    for axis in range(3):
        run.gyro[:, axis] += flying * waves(t, rng, 0.1 * size * DEG, 41, 67)
    return Situation(run, [("tilt", 4, 4), ("tilt_sigmas", 3, 4)])


def catapult(rng: Generator, size: float) -> Situation:
    """An aeroplane waits on a ramp, is thrown at 4 g, climbs, and circles."""
    t = clock(80)
    speed = ramp(t, (10, 0), (10 + 0.5 * size, 19.6 * size), (25, 22))
    turn = eased(t, (25, 0), (28, 10), (45, 10), (50, -8), (65, -8), (68, 0))
    pitch = eased(t, (20, -12), (24, 0))
    run = body(t, rng, turn, speed, bank_of(speed, turn), pitch, shake=1.0 * (t > 10))
    return Situation(run, [("tilt", 1.5, 4), ("tilt_sigmas", 3, 4)])


def take_off_in_still_air(rng: Generator, size: float) -> Situation:
    """A simulator's: 20 s of steady, quiet acceleration, and then a long banked turn."""
    t = clock(100)
    speed, turn = eased(t, (5, 0), (25, 40 * size)), eased(t, (35, 0), (38, 7), (80, 7), (83, 0))
    run = body(t, rng, turn, speed, bank_of(speed, turn))
    return Situation(run, [("tilt_rms", 1, 0), ("tilt_sigmas", 3, 4)])


def vtol(rng: Generator, size: float) -> Situation:
    """It hovers on rotors, speeds up level onto its wing, flies a turn, and comes back to hover."""
    t = clock(160)
    flying = eased(t, (5, 0), (7, 1))
    speed = eased(t, (25, 0), (35 + rng.uniform(0, 5), 20 * size), (110, 20 * size), (125, 0))
    turn = eased(t, (55, 0), (58, 9), (75, 9), (78, 0))
    wing, yaw = speed / speed.max(), total(turn)
    drift = (flying * (1 - wing))[:, None] * np.column_stack(
        [waves(t, rng, 0.4, p) for p in (11, 14, 17)]
    )
    truth = leaning(drift, yaw, 0.35 * flying) * angles(0, -3 * wing, bank_of(speed, turn))
    velocity = drift + angles(yaw, 0, 0).apply([1, 0, 0]) * speed[:, None]
    return Situation(
        free(rng, truth, velocity, 2 * flying), [("tilt", 4, 4), ("tilt_sigmas", 3, 4)]
    )


def tilting_vtol(rng: Generator, size: float) -> Situation:
    """It leans like a multirotor to gain speed, and is level again once the wing bears it."""
    t = clock(160)
    flying = eased(t, (5, 0), (7, 1))
    speed = eased(t, (20, 0), (35, 18 * size), (110, 18 * size), (125, 0))
    wing, turn = (
        eased(t, (27, 0), (37, 1), (108, 1), (118, 0)),
        eased(t, (50, 0), (53, 8), (90, 8), (93, 0)),
    )
    lean = np.arctan((slope(speed) + 0.3 * speed) / UP[2]) / DEG
    truth = angles(total(turn), (1 - wing) * lean, bank_of(speed, turn))
    velocity = angles(total(turn), 0, 0).apply([1, 0, 0]) * speed[:, None]
    return Situation(
        free(rng, truth, velocity, flying * (2 - wing)), [("tilt", 4, 4), ("tilt_sigmas", 3, 4)]
    )


def aeroplane_already_flying(rng: Generator, size: float) -> Situation:
    """It holds a turn at some 27 degrees of bank for a minute."""
    t = clock(100)
    turn = eased(t, (20, 0), (24, 6 / size), (84, 6 / size), (88, 0))
    roll, pitch = bank_of(45 * size, turn) + waves(t, rng, 0.3, 1.1), waves(t, rng, 0.3, 0.77)
    truth = angles(total(turn), pitch, roll)
    path = angles(total(turn), rng.choice([0, 1]) * pitch, 0)  # It may not follow the nose at once.
    run = free(rng, truth, path.apply([45 * size, 0, 0]), rng.choice([0, 0, 1]))
    return Situation(
        run, [("tilt_rms", 3, 0)], {"platform": rng.choice(["any", "fixed_wing"]).item()}
    )


def tumbling(rng: Generator, size: float) -> Situation:
    """From the first sample on, in any attitude, and with a compass."""
    t = clock(60)
    yaw, pitch, roll = (total(size * (20 + waves(t, rng, 40, period_s))) for period_s in (5, 7, 11))
    truth = angles(yaw, pitch, roll) * Rotation.random(random_state=rng)
    run = free(rng, truth, np.zeros((len(t), 3)), bias=rng.normal(0, 0.4, 3))
    for axis in range(3):  # The gyro warms.
        run.gyro[:, axis] += rng.choice([-1, 1]) * 0.004 * (1 - np.exp(-t / 100))
    return Situation(run, [("tilt", 1.5, 0.5), ("north", 1.5, 10)], {"aiding": "magnetic"})
