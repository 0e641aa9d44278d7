"""Make the fusion's table of fitted numbers, and score such a fit on recordings that it left out.

The search is an evolution strategy. Each trial moves all numbers a little at random, both ways, on
one variation of one recording, and the differences of the costs add up to a gradient. The table
depends on the code, the recordings and the seed, and not on the one before or the number of cores.
"""

import argparse
import csv
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))

import fitting
import numpy as np
import scoreboard
import scores
from reporting import header, row
from situations import SITUATIONS
from trials import Trial, data_folder
from unknowns import UNKNOWNS

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.tuning import fitted

TRIALS = 64  # for each step
MADE_UP = 24  # of those
SPREAD = 0.1  # of a trial, in the log of each number
PACE = 0.004  # of a step, in the same
FOLD_PACE = 0.2  # A fold has further to go.
LATER_PACE = 0.1
PULL = 0.03  # towards the start, as a prior: the recordings are few, and the gradient is noisy

NAMES = [each.name for each in UNKNOWNS]
GROUPS = np.array([name.split(".")[0] for name in NAMES])
START, LOW, HIGH = np.log([(each.start, each.low, each.high) for each in UNKNOWNS]).T


class Stage(NamedTuple):
    start: Floats
    steps: int
    pace: float
    pull: float
    groups: frozenset[str]  # of the numbers that it moves
    draw: Callable[[list[Trial], np.random.Generator], fitting.Task]
    made_up: int = 0


# These numbers leave the forward tilt as it is, so each has a further search, of so many steps.
LATER = (
    (frozenset({"vertical"}), fitting.draw_heading, 20),
    (frozenset({"compass", "iron"}), fitting.draw_compass, 12),
    (frozenset({"smoother"}), fitting.draw_smoothed, 8),
)


def everything() -> list[Trial]:
    return [trial for group in fitting.recordings(data_folder()).values() for trial in group]


def adopt(logs: Floats) -> None:
    fitted.numbers().update(zip(NAMES, np.exp(np.clip(logs, LOW, HIGH)), strict=True))


def slope(
    logs: Floats, fold: int, seed: tuple[int, ...], situation: str, stage: Stage
) -> tuple[Floats, float]:
    """Return one trial's guess at the gradient, and its cost. It is made up if a name is given."""
    rng = np.random.default_rng(seed)
    pool = [t for t in everything() if fitting.fold_of(t) != fold and t.name != fitting.DISTRUSTED]
    task = fitting.draw_made_up(situation, rng) if situation else stage.draw(pool, rng)
    move, moved = np.zeros(len(logs)), np.isin(GROUPS, list(stage.groups))
    move[moved] = rng.choice([-1.0, 1.0], moved.sum())
    results = []
    for sign in (1, -1):
        adopt(logs + sign * SPREAD * move)
        results.append(task())
    (up, some), (down, others) = results
    # A hypothesis that wins in one trial alone is a cliff, which must not outvote all other trials.
    return np.arcsinh(4 * (up - down)) * move * np.isin(GROUPS, [*some, *others]), max(up, down)


def fit(pool: ProcessPoolExecutor, fold: int, steps: int, seed: int) -> Floats:
    """Return the logs of all numbers.

    A fold of -1 leaves nothing out. Any other starts from the middle of each range.
    """
    start, pace, pull = (START, PACE, PULL) if fold < 0 else ((LOW + HIGH) / 2, FOLD_PACE, 0.0)
    groups = frozenset(GROUPS) - {"vertical"}
    logs = search(pool, fold, seed, Stage(start, steps, pace, pull, groups, fitting.draw, MADE_UP))
    for groups, draw, most in LATER:
        logs = search(
            pool, fold, seed, Stage(logs, min(steps, most), LATER_PACE, PULL, groups, draw)
        )
    return logs


def search(pool: ProcessPoolExecutor, fold: int, seed: int, stage: Stage) -> Floats:
    """Return the logs of the numbers, averaged over the last quarter of the way."""
    start, steps, pace, pull, _, _, made_up = stage
    logs, mean, power = start, np.zeros(len(start)), np.zeros(len(start))
    way, costs, rng = [], dict.fromkeys(SITUATIONS, 0.2), np.random.default_rng(seed)
    for step in range(steps):
        seeds = [(seed, fold + 1, step, k) for k in range(TRIALS)]
        # The situations that are near their limits are tried most.
        odds = np.sqrt(list(costs.values())) + 0.1
        names = [*rng.choice(list(costs), made_up, p=odds / odds.sum()), *[""] * (TRIALS - made_up)]
        trials = pool.map(slope, repeat(logs), repeat(fold), seeds, names, repeat(stage))
        slopes, found = zip(*trials, strict=True)
        for name, cost in zip(names[:made_up], found, strict=False):
            costs[name] += 0.3 * (cost - costs[name])
        gradient = np.mean(slopes, axis=0)
        mean = mean + 0.3 * (gradient - mean)
        power = power + max(0.03, 1 / (step + 1)) * (gradient**2 - power)
        change = pace * mean / np.sqrt(power + 0.05 * power.mean() + 1e-300) + pull * (logs - start)
        logs = np.clip(logs - min(1, 2.2 - 2 * step / steps) * change, LOW, HIGH)
        way.append(logs)
    return np.log([float(f"{x:.3g}") for x in np.exp(np.mean(way[3 * steps // 4 :], axis=0))])


def score(logs: Floats, index: int) -> dict[str, list[scoreboard.Outcome]] | tuple[float, float]:
    adopt(logs)
    trial = everything()[index]
    if index < len(fitting.recordings(data_folder())["fleet"]):
        return scoreboard.outcomes(trial)
    return tuple(
        scores.rmse(trial, q) for q in (scores.estimate(trial).quaternions, scores.run_vqf(trial))
    )


def report(pool: ProcessPoolExecutor, title: str, logs_by_fold: list[Floats]) -> None:
    chosen = [logs_by_fold[fitting.fold_of(trial)] for trial in everything()]
    results = pool.map(score, chosen, range(len(chosen)))
    groups = {
        name: [next(results) for _ in group]
        for name, group in fitting.recordings(data_folder()).items()
    }
    header(title, *scoreboard.FIGURES)
    board = groups.pop("fleet")
    for mode in scoreboard.MODES:
        if totals := scoreboard.totals(board, mode):
            row(mode, *(f"{value:.3f}" for value in totals.values()))
    for name, pairs in groups.items():
        row(
            name, f"{np.divide(*np.mean(pairs, axis=0)):.3f}", *[""] * (len(scoreboard.FIGURES) - 1)
        )


def write(logs: Floats, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["name", "value", "unit", "meaning"])
        for each, value in zip(UNKNOWNS, np.exp(logs), strict=True):
            table.writerow([each.name, f"{value:.3g}", each.unit, each.meaning])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=60, help="of the fit to all recordings")
    parser.add_argument("--fold-steps", type=int, default=50, help="of each that leaves some out")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="how many processes; by default one for each core")
    parser.add_argument("--output", type=Path, default=fitted.TABLE)
    parser.add_argument("--no-scores", action="store_true", help="only write the table")
    given = parser.parse_args()
    everything()  # before the workers fork
    with ProcessPoolExecutor(given.jobs) as pool:
        if given.steps:
            logs = fit(pool, -1, given.steps, given.seed)
            write(logs, given.output)
            if not given.no_scores:
                report(pool, "fitted", [logs] * len(fitting.FOLDS))
        if given.fold_steps:
            folds = range(len(fitting.FOLDS))
            report(pool, "left out", [fit(pool, k, given.fold_steps, given.seed) for k in folds])


if __name__ == "__main__":
    main()
