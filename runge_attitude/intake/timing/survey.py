"""Find the sample period in a stretch of stamps that may hold any mixture of faults.

Transport only ever delays a sample. So the line is fitted to the earliest stamp of each block,
which takes out bursts wholly and jitter mostly.
"""

import math
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints

BLOCK = 8
# A lasting delay of more than this many periods is a lost sample. Jitter of a third of a period
# puts stamps up to two thirds behind the earliest ones.
LOSS = 0.65
# Stamps closer than this many periods are shared, bunched or misplaced.
CLOSE = 0.25


class Survey(NamedTuple):
    """The line through a stretch of stamps.

    Attributes:
        period_ns: the sample period.
        offset_ns: when the first sample was taken, from its stamp.
        error: standard error of the period, as a share of it.
        spread: how far stamps stray from the line, in periods.
        noise: how far the blocks' earliest stamps stray, in periods.
        polled: the samples themselves are uneven, and not only their stamps.
    """

    period_ns: float
    offset_ns: float
    error: float
    spread: float
    noise: float
    polled: bool


class _Fit(NamedTuple):
    cost: float
    period: float
    offset: float
    noise: float


def survey(stamps_ns: Ints, known_ns: float = 0.0, was_polled: bool = False) -> Survey | None:
    """Survey consecutive stamps, favouring what is known from before. None if no stamp rises."""
    times = (stamps_ns - stamps_ns[0]).astype(np.float64)
    steps = np.diff(stamps_ns).astype(np.float64)
    if not (steps > 0).any():
        return None
    if steps.min() > 0 and np.ptp(steps) <= 1:
        return Survey(_exact_period(times), 0.0, 0.0, 0.0, 0.0, False)

    lag = max(1, len(times) // 4)
    rough = _median(times[lag:] - times[:-lag]) / lag
    if rough <= 0:
        rough = _median(steps[steps > 0])
    points = _earliest_of_blocks(times, steps, rough)
    # Single steps tell the period when samples are lost, and blocks do when they come in bursts.
    typical = _median(steps)
    guesses = [(rough, 0.0), (_median(np.diff(times[points]) / np.diff(points)), 0.0)]
    if typical > 0.4 * rough:
        guesses[0] = (steps[np.abs(steps / typical - 1) < 0.5].mean(), 0.0)
    guesses.append((known_ns, 0.3))
    # A host that polls a bus bunches samples in a rhythm that mimics a faster, lossy sensor.
    penalty = 30.0 if np.mean(steps < CLOSE * rough) > 0.1 else 2.0
    trials = [
        (guess, threshold, favour)
        for guess, favour in guesses
        for threshold in (LOSS, 1 + LOSS)
        if guess >= 1
    ]
    fits = _fits(times[points], points, np.array(trials), penalty) if trials else []
    best = min(fits, default=_Fit(0.0, max(rough, 1.0), 0.0, 0.3))

    ratios = steps / best.period
    spread = _quantile(np.abs(ratios - 1), 0.9)
    error = best.noise * np.sqrt(12 / len(points)) / len(times)
    polled = _is_polled(ratios, best.period, was_polled)
    # No stamp is early. If the first ones seem so, samples were lost before the first point.
    lead = _median((times[:3] - best.offset) / best.period - np.arange(len(times[:3])))
    offset = best.offset + (round(lead) * best.period if -BLOCK < lead < -0.85 else 0.0)
    return Survey(best.period, offset, float(error), min(spread, 16.0), best.noise, polled)


def _quantile(values: Floats, share: float) -> float:
    """One of the values, never the mean of two far apart."""
    return float(np.sort(values)[int(share * (len(values) - 1))])


def _median(values: Floats) -> float:
    return _quantile(values, 0.5)


def _exact_period(times: Floats) -> float:
    """Stamps rounded to 1 ns blur a period like 1/300 s. Prefer a round rate that explains them."""
    period = times[-1] / (len(times) - 1)
    round_period = 1e9 / max(round(1e9 / period, 2), 0.01)
    explains = np.ptp(times - round_period * np.arange(len(times))) < 1
    return float(round_period if explains and np.ptp(np.diff(times)) > 0 else period)


def _earliest_of_blocks(times: Floats, steps: Floats, period: float) -> Ints:
    """Return the index of the least delayed stamp in each block. Blocks never split a burst."""
    size = min(max(len(times) // 6, 1), BLOCK)
    delays = times - period * np.arange(len(times))
    apart = np.concatenate([[True], steps > CLOSE * period, [True]])
    trusted = apart[:-1] & apart[1:]
    if np.mean(trusted) > 0.25:
        delays = np.where(trusted, delays, np.inf)
    points, start = [], 0
    for end in (np.flatnonzero(steps > period / 2) + 1).tolist():
        if end - start >= size and np.isfinite(delays[start:end].min()):
            points.append(start + np.argmin(delays[start:end]))
            start = end
    return np.array(points if len(points) > 1 else [0, len(times) - 1])


def _fits(times: Floats, slots: Ints, trials: Floats, penalty: float) -> list[_Fit]:
    """Refine several guesses at the period side by side. Each array has a row for each trial.

    A trial is a period, the lasting delay above which samples count as lost, and a favour. The
    cost is a negative log-likelihood for each point, in which a loss costs `penalty`.
    """
    period, thresholds, favours = trials.T
    weights = np.ones((len(trials), len(times)))
    for _ in range(3):
        delays = times / period[:, None] - slots
        if len(times) > 4:  # A median of three keeps each step and drops each stray.
            delays[:, 1:-1] = np.sort([delays[:, :-2], delays[:, 1:-1], delays[:, 2:]], axis=0)[1]
        shifts = np.array(list(map(_shifts, delays.tolist(), thresholds.tolist())), np.float64)
        breaks = (shifts < 0) | (shifts > 4 * BLOCK)
        lost = np.where(breaks, 0, shifts)
        # One slope, and an intercept for each piece between gaps and clock steps.
        pieces = np.cumsum(breaks | (np.arange(len(times)) == 0)).reshape(breaks.shape) - 1
        grid = slots + np.cumsum(lost, axis=1)
        size, grid_sum, time_sum = (
            np.bincount(pieces.ravel(), (weights * each).ravel())[pieces]
            for each in (1, grid, times)
        )
        mean_grid, mean_time = grid_sum / size, time_sum / size
        x, y = grid - mean_grid, times - mean_time
        rise, run = (weights * x * y).sum(axis=1), (weights * x * x).sum(axis=1)
        period = np.divide(rise, run, out=period.copy(), where=rise > 0).clip(1.0)
        misses = np.abs(y / period[:, None] - x)
        limits = 4 * np.sort(misses)[:, [(len(times) - 1) // 2]] + 0.02
        weights = np.where(misses > limits, 1e-9, 1.0)
    noise = np.minimum(misses, limits).mean(axis=1)
    events = np.mean(10.0 * breaks + penalty * (lost > 0) + 0.1 * lost, axis=1)
    offsets = mean_time[:, 0] - period * mean_grid[:, 0]
    found = np.log(noise + 0.02) + events - favours, period, offsets, noise
    return [_Fit(*row) for row in np.transpose(found).tolist()]


def _shifts(delays: list[float], threshold: float) -> list[int]:
    """Return by how many whole periods the level of the delays moves at each."""
    level, shifts = delays[0], []
    for delay in delays:
        excess = delay - level
        shift = math.floor(excess + 1 - LOSS) if excess > threshold or excess < -2 else 0
        shifts.append(shift)
        # The level sinks readily and rises slowly, since it stands for the least delay.
        level += shift + (excess - shift) * (0.7 if excess < shift else 0.3)
    return shifts


def _is_polled(ratios: Floats, period_ns: float, was_polled: bool) -> bool:
    # No transport jitters by as much as a slow sensor's period.
    slow = period_ns > 1e9 / 30
    off_grid = _quantile(np.abs(ratios - np.round(ratios)), 0.75 if slow else 0.5)
    if np.mean(ratios < CLOSE) > 0.1 or off_grid < 0.04:
        return False
    usual = np.abs(ratios - 1) < 0.8
    pairs = usual[1:] & usual[:-1]
    if len(ratios) < 40 or pairs.sum() < 20:
        return slow
    # A late stamp shortens the next step, for a correlation of -1/2. A late poll does not.
    strays = ratios - ratios[usual].mean()
    before, after = strays[:-1][pairs], strays[1:][pairs]
    limit = -0.36 if was_polled or slow else -0.2
    return bool(before @ after > limit * (before @ before) and np.std(before) > 0.08)
