"""What the fit tries its numbers on, and what an estimate costs there."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import scoreboard
import scores
import trials
from numpy.random import Generator
from scipy.spatial.transform import Rotation
from situations import SITUATIONS
from situations.judging import Situation
from trials import Trial

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats

# Returns the cost under the numbers in force, and the groups of numbers that had a say in it.
Task = Callable[[], tuple[float, set[str]]]
DISTRUSTED = "two_wheeler_motorbike"  # its reference is too weak to fit to
VARIANTS = 24  # of each made-up situation
SCORED_HZ = 20
# How often a recording is drawn. Walks in a room are few, and so are those that have odometry.
ODDS = {"room1": 2.5, "room4": 2.5}
# Each line is one source: its recordings share a vehicle, an IMU or those who made the reference.
FOLDS = (
    (
        ("car_circles",),
        ("car_kth",),
        ("wheeled_husky", "wheeled_husky_parking"),
        ("legged_go1",),
        ("handheld_phone_pocket", "handheld_phone_texting_magnets"),
        ("multirotor_ardupilot", "multirotor_arducopter"),
        ("multirotor_fpv_racer",),
        ("room1", "room4"),
    ),
    (
        ("car_hill",),
        ("car_highway",),
        ("wheeled_f1tenth_2",),
        ("handheld_tstick_04",),
        ("multirotor_euroc_mh03", "MH04", "V102"),
        ("multirotor_phantom_9",),
    ),
    (
        ("car_kitti_ramps",),
        ("two_wheeler_motorbike",),
        ("legged_icub",),
        ("fixed_wing_skywalker", "multirotor_quad122"),
        ("multirotor_crazyflie_star",),
        ("BROAD",),
    ),
)


@functools.cache
def recordings(data: Path) -> dict[str, list[Trial]]:
    return {
        "fleet": trials.fleet(data),
        "BROAD": trials.broad(data),
        "TUM-VI": trials.asl(data / "tumvi"),
        "EuRoC": trials.asl(data / "euroc"),
    }


def fold_of(trial: Trial) -> int:
    name = "BROAD" if trial.name.isdigit() else trial.name
    for fold, sources in enumerate(FOLDS):
        if any(name in source for source in sources):
            return fold
    raise SystemExit(f"Give {name} its source in FOLDS, in {__file__}")


def draw_made_up(name: str, rng: Generator) -> Task:
    return functools.partial(_made_up_cost, name, rng.integers(VARIANTS))


def draw(pool: list[Trial], rng: Generator) -> Task:
    """Return one of these recordings in one of countless variations."""
    odds = np.array([ODDS.get(trial.name, 2 if "odometry" in trial.aids else 1) for trial in pool])
    whole = pool[rng.choice(len(pool), p=odds / odds.sum())]
    start_s = rng.uniform(0, whole.duration_s - min(0.6 * whole.duration_s, 90))
    is_whole = rng.random() < (0.6 if whole.name.isdigit() else 0.25)  # BROAD is scored whole.
    step = 1 if is_whole or whole.period_s > 0.011 or rng.random() < 0.8 else rng.integers(2, 5)
    run = trials.cut(whole, *((0, 180) if is_whole else (start_s, 70)), step, 0 if is_whole else 7)
    if np.isfinite(run.truth[:, 0]).sum() < 100:
        return draw(pool, rng)
    arguments: dict = {"smooth": rng.random() < 0.15}
    if not is_whole:
        bias = rng.choice([0, 0.005, 0.025], p=(0.6, 0.3, 0.1))
        run = replace(run, gyro=run.gyro + rng.normal(0, bias, 3))
    if run.aids and rng.random() < 0.35:
        name = rng.choice([*run.aids, *["odometry"] * 2 * ("odometry" in run.aids)])
        arguments[name] = run.aids[name]
    elif whole.name.isdigit() and is_whole and rng.random() < 0.4:
        arguments["aiding"] = "magnetic"
        run = replace(run, mag=run.mag + _draw_iron(rng))
    elif rng.random() < 0.35:
        run = trials.turned(run, Rotation.random(random_state=rng))
    elif rng.random() < 0.3:
        arguments["platform"] = run.stated["platform"]
    run = replace(run, reference_deg=run.reference_deg / 2)  # A margin against being too sure.
    every = max(round(1 / (SCORED_HZ * run.period_s)), 1)
    return functools.partial(_real_cost, run, arguments, scoreboard.peer(run, every), every)


def draw_heading(pool: list[Trial], rng: Generator) -> Task:
    """Return a part of one of the fleet's recordings, to be run with the IMU alone."""
    return functools.partial(_heading_cost, *_part_of_fleet(pool, rng))


def _part_of_fleet(pool: list[Trial], rng: Generator) -> tuple[Trial, int]:
    """Return it, and every how many of its samples are scored."""
    fleet = [trial for trial in pool if trial in recordings(trials.data_folder())["fleet"]]
    whole = fleet[rng.integers(len(fleet))]
    start_s = rng.uniform(0, whole.duration_s - min(0.6 * whole.duration_s, 90))
    run = trials.cut(whole, *((0, 180) if rng.random() < 0.2 else (start_s, 90)))
    if np.isfinite(run.truth[:, 0]).sum() < 100:
        return _part_of_fleet(pool, rng)
    return run, max(round(1 / (SCORED_HZ * run.period_s)), 1)


def draw_compass(pool: list[Trial], rng: Generator) -> Task:
    """Return a trial of BROAD with its magnetometer, and at times with a hard iron."""
    broad = [trial for trial in pool if trial.name.isdigit()]
    if not broad:
        return lambda: (0.0, set())
    run = trials.cut(broad[rng.integers(len(broad))], 0, 180, 3)
    iron = _draw_iron(rng)
    return functools.partial(_compass_cost, replace(run, mag=run.mag + iron), not iron.any())


def _draw_iron(rng: Generator) -> Floats:
    """Return a hard iron in µT, which is most often none."""
    return rng.normal(0, 12, 3) * (rng.random() < 0.3)


def draw_smoothed(pool: list[Trial], rng: Generator) -> Task:
    """Return a part of one of the fleet's recordings, to be smoothed."""
    run, every = _part_of_fleet(pool, rng)
    return functools.partial(_real_cost, run, {"smooth": True}, scoreboard.peer(run, every), every)


def _compass_cost(run: Trial, is_clean: bool) -> tuple[float, set[str]]:
    result = scoreboard.follow(run, aiding="magnetic")[0]
    own = scoreboard.judge(run, result.quaternions, result.covariances, True, every=5)
    error = _total_error(run, result, 5)
    cost = 2 * np.log(error) + own.astray
    if is_clean:  # Learning an iron must not harm a magnetometer that has none.
        plain = scoreboard.follow(run, aiding="magnetic", learn_hard_iron=False)[0]
        cost += 6 * max(np.log(error / _total_error(run, plain, 5)), 0)
    return cost, {"compass", "iron"}


def _heading_cost(run: Trial, every: int) -> tuple[float, set[str]]:
    """A small error, and then a standard deviation that covers it and no more."""
    result = scoreboard.follow(run)[0]
    own = scoreboard.judge(run, result.quaternions, result.covariances, every=every)
    error, sigma = own.heading + 1, own.heading_sigma + 1
    cost = 2 * np.log(error) + 1.8 * np.log(sigma) + 2 * np.log1p((error / sigma) ** 2)
    return cost + 2 * own.astray, {"vertical"}


def _over(ratio: float) -> float:
    """Rises from nothing below 1, and ever more slowly, so that no one run rules the fit."""
    return float(np.log1p(ratio**6) / 6)


def _groups(motions: set[str], arguments: dict) -> set[str]:
    groups = {"imu", "motion", "good", "raw", "poor", "bank", *motions}
    groups |= {"held"} if "slow" in motions else set()
    groups |= {"smoother"} if arguments.get("smooth") else set()
    return groups | ({"compass", "iron"} if "aiding" in arguments else set())


def _real_cost(
    run: Trial, arguments: dict, theirs: scoreboard.Outcome, every: int
) -> tuple[float, set[str]]:
    """Never sure and wrong, never lost, and then the mean."""
    result, estimator, motions = scoreboard.follow(run, **arguments)
    north = bool(arguments.keys() & {*scoreboard.GIVE_NORTH, "aiding"})
    own = scoreboard.judge(run, result.quaternions, result.covariances, north, every=every)
    cost = np.log(own.tilt) * (3 if run.name.isdigit() or run.name in ODDS else 2)
    cost += 3 * _over(own.tilt / (1.1 * theirs.tilt + 0.1)) + 6 * (1 - own.inside) ** 2
    cost += 0.5 * (1 - own.inside) + 0.5 * _over(own.sigma / (2 * own.tilt)) + own.astray
    cost += 0.5 * bool(scoreboard.ALARMS & estimator.faults.keys())
    if arguments.get("smooth"):  # Smoothing must not harm a run, whatever that gains on others.
        plain = scoreboard.follow(run, **arguments | {"smooth": False})[0]
        forward = scoreboard.judge(run, plain.quaternions, plain.covariances, every=every)
        cost += 6 * max(np.log(own.tilt / (1.05 * forward.tilt + 0.1)), 0)
    if "aiding" in arguments:
        cost += 1.5 * np.log(_total_error(run, result, every))
    elif not north:
        cost += _over(own.drift / max(1.2 * theirs.drift, 35)) + 0.06 * np.log(own.drift + 3)
    return cost, _groups(motions, arguments)


def _total_error(run: Trial, result: ra.Attitudes, every: int) -> float:
    rows = np.flatnonzero(np.isfinite(run.truth[:, 0]))[::every]
    tilt, heading = scores.errors(result.quaternions[rows], run.truth[rows])
    return float(np.sqrt(np.mean(tilt**2 + ((heading + 180) % 360 - 180) ** 2)))


def _made_up_cost(name: str, variant: int) -> tuple[float, set[str]]:
    """Only the limits count, with a margin: a real recording outranks a simulation."""
    situation = _situation(name, variant)
    figures, motions = situation.judge(every=5)
    cost = sum(
        2 * _over(value / (0.7 * most)) if most else value for value, most in figures.values()
    )
    return cost, _groups(motions, situation.arguments)


@functools.lru_cache(maxsize=2048)
def _situation(name: str, variant: int) -> Situation:
    return SITUATIONS[name](np.random.default_rng(variant), 0.7 * 2 ** (variant % 6 / 5))
