"""Make runge_attitude/fusion/fitted.csv, and print its score on recordings that it left out.

The search is an evolution strategy. Each trial moves all numbers a little at random, both ways, on
one variation of one recording, and the differences of the costs add up to a gradient.
"""

import argparse
import csv
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))

import fitting
import numpy as np
import scoreboard
import scores
from reporting import header, row
from situations import SITUATIONS
from trials import Trial, data_folder

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import fitted

TRIALS = 60  # for each step
MADE_UP = 18  # of those
SPREAD = 0.1  # of a trial, in the log of each number
PACE = 0.06  # of a step, in the same
PULL = 0.004  # towards the first guess, so that a number which nothing depends on stays there
# Recordings that share a source or an IMU are left out together.
FOLDS = (
    ("car_circles", "car_kth", "wheeled_husky", "legged_go1", "handheld_phone_pocket",
     "handheld_phone_texting_magnets", "multirotor_ardupilot", "multirotor_fpv_racer",
     "room1", "room4"),
    ("car_hill", "car_highway", "wheeled_f1tenth_2", "handheld_tstick_04", "multirotor_euroc_mh03",
     "multirotor_phantom_9", "multirotor_arducopter", "MH04", "V102"),
    ("car_kitti_ramps", "wheeled_husky_parking", "two_wheeler_motorbike", "legged_icub",
     "fixed_wing_skywalker", "multirotor_quad122", "multirotor_crazyflie_star", "BROAD"),
)  # fmt: skip

with fitted.TABLE.open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))
NAMES = [each["name"] for each in ROWS]
GROUPS = np.array([name.split(".")[0] for name in NAMES])
VALUE, GUESS, LOW, HIGH = (
    np.log([float(r[c]) for r in ROWS]) for c in ("value", "guess", "low", "high")
)


def everything() -> list[Trial]:
    return [trial for group in fitting.recordings(data_folder()).values() for trial in group]


def fold_of(trial: Trial) -> int:
    name = "BROAD" if trial.name.isdigit() else trial.name
    return next((k for k, fold in enumerate(FOLDS) if name in fold), 0)


def adopt(logs: Floats) -> None:
    fitted.stored().update(zip(NAMES, np.exp(np.clip(logs, LOW, HIGH)), strict=True))


def slope(
    logs: Floats, left_out: int, seed: tuple[int, ...], situation: str
) -> tuple[Floats, float]:
    """Return one trial's guess at the gradient, and its cost. It is made up if a name is given."""
    rng = np.random.default_rng(seed)
    pool = [t for t in everything() if fold_of(t) != left_out and t.name != fitting.DISTRUSTED]
    task = fitting.draw_made_up(situation, rng) if situation else fitting.draw(pool, rng)
    move = rng.choice([-1.0, 1.0], len(logs))
    results = []
    for sign in (1, -1):
        adopt(logs + sign * SPREAD * move)
        results.append(task())
    (up, some), (down, others) = results
    # A lane that wins in one trial alone is a cliff, which must not outvote all other trials.
    return np.arcsinh(4 * (up - down)) * move * np.isin(GROUPS, [*some, *others]), max(up, down)


def search(
    pool: ProcessPoolExecutor, logs: Floats, left_out: int, steps: int, pace: float = 1
) -> Floats:
    """Return the mean of the numbers over the last quarter of the way."""
    mean = power = np.zeros(len(logs))
    way, costs, rng = [], dict.fromkeys(SITUATIONS, 0.2), np.random.default_rng(steps)
    for step in range(steps):
        seeds = [(steps, left_out + 1, step, k) for k in range(TRIALS)]
        # The situations that are near their limits are tried most.
        odds = np.sqrt(list(costs.values())) + 0.1
        names = [*rng.choice(list(costs), MADE_UP, p=odds / odds.sum()), *[""] * (TRIALS - MADE_UP)]
        trials = pool.map(slope, [logs] * TRIALS, [left_out] * TRIALS, seeds, names)
        slopes, found = zip(*trials, strict=True)
        for name, cost in zip(names[:MADE_UP], found, strict=False):
            costs[name] += 0.3 * (cost - costs[name])
        gradient = np.mean(slopes, axis=0)
        mean = mean + 0.3 * (gradient - mean)
        power = power + max(0.03, 1 / (step + 1)) * (gradient**2 - power)
        change = PACE * mean / np.sqrt(power + 0.05 * power.mean()) + PULL * (logs - GUESS)
        logs = np.clip(logs - pace * min(1, 2.2 - 2 * step / steps) * change, LOW, HIGH)
        way.append(logs)
    return np.mean(way[3 * steps // 4 :], axis=0)


def score(logs: Floats, index: int) -> dict[str, list[scoreboard.Outcome]] | tuple[float, float]:
    adopt(logs)
    trial = everything()[index]
    if index < len(fitting.recordings(data_folder())["fleet"]):
        return scoreboard.outcomes(trial)
    return tuple(
        scores.rmse(trial, q) for q in (scores.estimate(trial).quaternions, scores.run_vqf(trial))
    )


def report(pool: ProcessPoolExecutor, title: str, logs_by_fold: list[Floats]) -> None:
    chosen = [logs_by_fold[fold_of(trial)] for trial in everything()]
    results = pool.map(score, chosen, range(len(chosen)))
    groups = {
        name: [next(results) for _ in group]
        for name, group in fitting.recordings(data_folder()).items()
    }
    header(title, *scoreboard.FIGURES)
    board = groups.pop("fleet")
    for mode in scoreboard.MODES:
        row(mode, *(f"{value:.3f}" for value in scoreboard.totals(board, mode).values()))
    for name, pairs in groups.items():
        row(
            name, f"{np.divide(*np.mean(pairs, axis=0)):.3f}", *[""] * (len(scoreboard.FIGURES) - 1)
        )


def write(logs: Floats, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        table = csv.DictWriter(file, ROWS[0], lineterminator="\n")
        table.writeheader()
        table.writerows(r | {"value": f"{x:.3g}"} for r, x in zip(ROWS, np.exp(logs), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200, help="of the fit to all recordings")
    parser.add_argument("--fold-steps", type=int, default=100, help="of each that leaves some out")
    parser.add_argument(
        "--resume", action="store_true", help="start the first from the last fit, at half pace"
    )
    parser.add_argument("--output", type=Path, default=fitted.TABLE)
    given = parser.parse_args()
    everything()  # before the workers fork
    with ProcessPoolExecutor() as pool:
        if given.steps:
            start = VALUE if given.resume else GUESS
            logs = search(pool, start, -1, given.steps, 0.5 if given.resume else 1)
            write(logs, given.output)
            report(pool, "fitted", [logs] * len(FOLDS))
        if given.fold_steps:
            folds = [search(pool, GUESS, k, given.fold_steps) for k in range(len(FOLDS))]
            report(pool, "left out", folds)


if __name__ == "__main__":
    main()
