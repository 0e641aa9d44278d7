"""The smoothed heading, from the filter's yaw and from the magnetometer."""

from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.smoothing import entries
from runge_attitude.intake.samples import MAX_DOUBT
from runge_attitude.maths import quaternion
from runge_attitude.settings import Settings

_NO_PRIOR = 1e4  # rad²


class Floors(NamedTuple):
    """What is added to standard deviations, in rad, and how many of them are a conflict."""

    tilt: float
    magnetic: float
    gnss: float
    conflict: float


def smooth_heading(
    updates: Floats, tilts: Floats, settings: Settings, floors: Floors
) -> tuple[Floats, Floats, np.ndarray]:
    """Return each update's heading, its variance, and whether it is apart from the filter's yaw.

    `tilts` are the quaternions that mend the tilt just before each update.
    """
    headings = updates[:, entries.YAW] + updates[:, entries.ERROR + 2]
    variances = updates[:, entries.COVARIANCE + 8] + updates[:, entries.HEADING_VARIANCE]
    north = _carry_north_back(updates, headings, variances)
    variances[north] += floors.gnss**2
    apart = ~north & (updates[:, entries.FOUND] >= 0)
    variances[apart] = MAX_DOUBT
    if settings.aiding != "magnetic":
        return headings, variances, apart
    field = quaternion.rotate(tilts, updates[:, entries.FIELD : entries.FIELD + 3])
    measured = np.arctan2(field[:, 0], field[:, 1]) - settings.declination
    offsets, magnetic = _magnetic_offsets(updates, measured - headings, headings)
    magnetic += floors.magnetic**2
    offsets = _wrapped(offsets)
    both = variances + magnetic
    agreeing = 1 / (1 + (offsets**2 / (floors.conflict**2 * both)) ** 2)
    share = np.where(north, agreeing * variances / both, 1.0)
    variances = np.where(north, (1 - share) * variances, magnetic)
    return headings + share * offsets, variances, np.ones(len(updates), bool)


def _carry_north_back(updates: Floats, headings: Floats, variances: Floats) -> np.ndarray:
    """Turn the headings from before GNSS found north to meet it. Return where north is known."""
    north = updates[:, entries.FOUND] > 0
    bounds = np.flatnonzero(north | (updates[:, entries.FIRST] > 0))
    for leap in np.flatnonzero(updates[:, entries.LEAP])[::-1]:
        before = bounds[bounds < leap]
        start = before[-1] + north[before[-1]] if len(before) else 0
        if start < leap:
            headings[start:leap] += headings[leap] - headings[leap - 1]
            drifted = np.abs(variances[leap - 1] - variances[start:leap])
            variances[start:leap] = variances[leap] + drifted
            north[start:leap] = True
    return north


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _magnetic_offsets(updates: Floats, measured: Floats, headings: Floats) -> tuple[Floats, Floats]:
    """Filter the angle from the smoothed attitude to magnetic north again, and smooth it."""
    guesses = (updates[:, entries.HEADING] - headings).tolist()
    first = updates[:, entries.FIRST].tolist()
    weights, gained = updates[:, entries.FIELD + 3 : entries.FIELD + 5].T.tolist()
    offsets, variances = [], []
    offset, variance = 0.0, _NO_PRIOR
    for k, angle in enumerate(measured.tolist()):
        if first[k] or variance >= _NO_PRIOR / 2:
            offset, variance = guesses[k], _NO_PRIOR
        variance = 1 / (1 / (variance + gained[k]) + weights[k])
        offset += variance * weights[k] * _wrapped(angle - offset)
        offsets.append(offset)
        variances.append(variance)
    for k in reversed(range(len(offsets) - 1)):
        if not first[k + 1]:
            predicted = variances[k] + gained[k + 1]
            gain = variances[k] / predicted
            offsets[k] += gain * _wrapped(offsets[k + 1] - offsets[k])
            variances[k] += gain * gain * (variances[k + 1] - predicted)
    return np.array(offsets), np.minimum(variances, MAX_DOUBT)
