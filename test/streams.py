"""A smooth three-axis stream, and the faults that real drivers add to it."""

import functools
from typing import NamedTuple

import numpy as np

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Tumbling, simulate

EPOCH_NS = 1_750_000_000 * 10**9
PERIOD_NS = 4_000_000
YEAR_NS = 365 * 86_400 * 10**9


class Stream(NamedTuple):
    stamps: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    truth: np.ndarray

    def rows(self, index):
        return Stream(*(column[index] for column in self))

    def delayed(self, periods):
        return self._replace(stamps=self.stamps + np.round(periods * PERIOD_NS).astype(np.int64))

    @property
    def index(self):
        return np.arange(len(self.stamps))


@functools.cache
def clean(gyro_model="mean_rate", duration_s=20.0, rate_hz=250.0):
    run = simulate(Tumbling(), rate_hz=rate_hz, duration_s=duration_s, gyro_model=gyro_model)
    return Stream(run.stamps_ns + EPOCH_NS, run.gyro, run.accel, run.truth)


def run(stream, receive_ns=None, chunk=None, **settings):
    """Return the attitudes and the faults, with no aiding unless it is asked for."""
    estimator = ra.Estimator(ra.Settings(**{"aiding": "none", **settings}))
    receive_ns = stream.stamps if receive_ns is None else receive_ns
    parts = []
    for start in range(0, len(stream.stamps), chunk or len(stream.stamps)):
        rows = slice(start, start + chunk if chunk else None)
        parts.append(estimator.push(*stream.rows(rows)[:3], receive_ns=receive_ns[rows]))
    return ra.Attitudes.concatenate([*parts, estimator.flush()]), estimator.faults


def final_share(attitudes, stream):
    """The final error as a share of the largest turn in one period."""
    turn = np.linalg.norm(clean().gyro, axis=1).max() * PERIOD_NS / 1e9
    return quaternion.angle_between(attitudes.quaternions[-1], stream.truth[-1]) / turn


def _some(stream, random, count):
    return random.choice(stream.index[1:-1], min(count, len(stream.index) - 2), replace=False)


def jitter(stream, random):
    return stream.delayed(random.uniform(-1 / 3, 1 / 3, len(stream.index)))


def _batched(stream, sizes, spacing_ns=3000):
    ends = np.minimum(np.cumsum(sizes) - 1, stream.index[-1])
    last = ends[np.searchsorted(ends, stream.index)]
    return stream._replace(stamps=stream.stamps[last] - (last - stream.index) * spacing_ns)


def regular_bursts(stream, random):
    return _batched(stream, np.full(len(stream.index), random.integers(3, 17)))


def random_bursts(stream, random):
    return _batched(stream, random.integers(1, 9, len(stream.index)))


def stalls(stream, random):
    count = len(stream.index)
    return _batched(
        stream, np.where(random.random(count) < 0.005, random.integers(4, 100, count), 1)
    )


def usb_polling(stream, random):
    tick = int(random.uniform(2.2, 4.8) * PERIOD_NS)
    delivered = -(-(stream.stamps - EPOCH_NS) // tick) * tick + EPOCH_NS
    return stream._replace(
        stamps=delivered + 2000 * (stream.index - np.searchsorted(delivered, delivered))
    )


def paired_stamps(stream, random):
    return _batched(stream, np.full(len(stream.index), 2), 0)


def some_shared_stamps(stream, random):
    stamps = stream.stamps.copy()
    chosen = _some(stream, random, int(len(stamps) * random.uniform(0.01, 0.2)))
    side = random.choice([-1, 1])
    for row in np.sort(chosen)[::-side]:
        stamps[row] = stamps[row + side]
    return stream._replace(stamps=stamps)


def repeats(stream, random):
    return stream.rows(np.sort(np.concatenate([[0], stream.index, _some(stream, random, 100)])))


def single_losses(stream, random):
    return stream.rows(np.setdiff1d(stream.index, _some(stream, random, len(stream.index) // 30)))


def short_losses(stream, random):
    runs = [start + np.arange(random.integers(2, 9)) for start in _some(stream, random, 20)]
    return stream.rows(
        np.union1d(np.setdiff1d(stream.index, np.concatenate(runs)), stream.index[-1])
    )


def bad_values(stream, random):
    gyro = stream.gyro.copy()
    for row in _some(stream, random, 30):
        value = random.choice([np.nan, np.inf, -np.inf, 1e300, 3e6, 900.0])
        gyro[row : min(row + random.integers(1, 4), len(gyro) - 1), random.integers(3)] = value
    return stream._replace(gyro=gyro)


def stray_stamps(stream, random):
    stamps = stream.stamps.copy()
    chosen = _some(stream, random, 6)
    stamps[chosen] += random.choice(
        [-YEAR_NS, -(10**9), -9 * 10**6, 9 * 10**6, YEAR_NS], len(chosen)
    )
    return stream._replace(stamps=stamps)


def swapped_messages(stream, random):
    order = stream.index
    for row in _some(stream.rows(slice(-1)), random, 4):
        order[[row, row + 1]] = order[[row + 1, row]]
    return stream.rows(order)


def _stepped(stream, random, step_ns):
    return stream._replace(
        stamps=stream.stamps + step_ns * (stream.index > _some(stream, random, 1))
    )


def step_back(stream, random):
    return _stepped(stream, random, -int(10 ** random.uniform(7.3, 17)))


def step_forward(stream, random):
    return _stepped(stream, random, int(random.uniform(1, 50) * YEAR_NS))


def gap(stream, random):
    return _stepped(stream, random, 3 * 10**9)


def frozen_for_a_while(stream, random):
    start = _some(stream, random, 1)[0]
    stamps = stream.stamps.copy()
    stamps[start : start + random.integers(2, 1500)] = random.choice([0, stamps[start]])
    return stream._replace(stamps=stamps)


def slower_clock(stream, random):
    start = _some(stream, random, 1)[0]
    return stream.delayed(np.maximum(stream.index - start, 0) * random.uniform(-0.7, 2))


# Each with the fault that it must be counted as.
NOISY_STAMPS = {
    jitter: "jitter",
    regular_bursts: "burst",
    random_bursts: "burst",
    stalls: "burst",
    usb_polling: "burst",
    paired_stamps: "shared_stamp",
    some_shared_stamps: "shared_stamp",
}
MISHAPS = {
    repeats: "repeat",
    single_losses: "lost",
    short_losses: "lost",
    bad_values: "bad_gyro",
    stray_stamps: "out_of_order",
    swapped_messages: "out_of_order",
    step_back: "jump_back",
    step_forward: "jump_forward",
}
ALL = [*NOISY_STAMPS, *MISHAPS, gap, frozen_for_a_while, slower_clock]
