"""A Rauch-Tung-Striebel pass backwards over the filters' updates."""

from typing import Any

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.fusion.kalman import MOVING, STATES
from runge_attitude.intake.samples import MAX_DOUBT
from runge_attitude.maths import quaternion
from runge_attitude.settings import Settings

_UPPER = np.triu_indices(STATES)
_UPDATE = np.dtype(
    [
        ("row", np.int64),
        ("first", np.bool_),
        ("covariance", np.float64, len(_UPPER[0])),
        ("coupling", np.float64, (MOVING, STATES)),
        ("noise", np.float64, STATES),
        ("error", np.float64, STATES),
        ("offset", np.float64),
        ("field", np.float64, 3),
        ("weight", np.float64),
        ("gained", np.float64),
    ]
)
_PAGE = 512
_NO_PRIOR = 1e4  # rad²
_KEPT = [0, 1, 2, 5, 6, 7]  # the attitude and the gyro bias


class Smoother:
    """Keeps each update of the forward pass: 3.8 kB, 25 times a second."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pages: list[np.ndarray] = []
        self._count = 0
        self._rows_done = 0

    def record(self, fusion: Any, row: int, first: bool) -> None:
        """Note the state just after an update at a row, or at the `first` row after a reset."""
        if self._count % _PAGE == 0:
            self._pages.append(np.zeros(_PAGE, _UPDATE))
        kalman, heading = fusion.tilt.kalman, fusion.heading
        *field, weight, gained = heading.last
        self._pages[-1][self._count % _PAGE] = (
            row - self._rows_done,
            first,
            np.reshape(kalman.covariance, (STATES, STATES))[_UPPER],
            np.reshape(kalman.coupling, (MOVING, STATES)),
            kalman.noise,
            kalman.error,
            heading.offset,
            field,
            weight,
            gained,
        )
        self._count += 1
        self._floors = fusion.floors()

    def smooth(self, forward: Attitudes) -> Attitudes:
        """Correct the rows since the last call, in place, and forget their updates."""
        pages, count = self._pages, self._count
        self._pages, self._count = [], 0
        self._rows_done += len(forward)
        if count == 0:
            return forward
        pages[-1] = pages[-1][: count - _PAGE * (len(pages) - 1)]
        errors, covariances = _backward_pass(pages)
        names = ["row", "first", "error", "offset", "field", "weight", "gained"]
        updates = {name: np.concatenate([page[name] for page in pages]) for name in names}
        del pages
        # What remains just before each update: what remains after it, and what it corrected.
        before = errors + updates["error"][:, _KEPT]
        before[:, :3] = _compose(errors[:, :3], updates["error"][:, :3])
        offsets = np.zeros(count)
        tilt_floor, heading_floor = self._floors
        covariances += tilt_floor**2 * np.eye(3)
        if self._settings.aiding == "magnetic":
            fields = quaternion.rotate(
                quaternion.from_rotation_vector(before[:, :3]), updates["field"]
            )
            measured = np.arctan2(fields[:, 0], fields[:, 1]) - self._settings.declination
            offsets, variances = _smooth_heading(updates, measured)
            covariances[:, 2, :] = covariances[:, :, 2] = 0.0
            covariances[:, 2, 2] = variances + heading_floor**2

        frame = frames.output_rotation(self._settings)
        old_frames, new_frames = (_turned(frame, angles) for angles in (updates["offset"], offsets))
        axes = quaternion.rotate(new_frames[:, None], np.eye(3))
        covariances = axes.transpose(0, 2, 1) @ covariances @ axes
        covariances = (covariances + covariances.transpose(0, 2, 1)) / 2
        for start in range(0, len(forward), 1 << 16):
            part = forward[start : start + (1 << 16)]
            rows = start + np.arange(len(part))
            last, following, share = _place(rows, updates["row"], updates["first"])
            # What was corrected after a gap went wrong in the gap, and not bit by bit.
            runs = forward.runs[np.maximum(updates["row"][[last, following]], 0)]
            broken = (runs[0] != runs[1]) & (share > 0)
            share = np.where(broken, part.runs == runs[1], share)
            error = errors[last] + share[:, None] * (before[following] - errors[last])
            offset = offsets[last] + share * (offsets[following] - offsets[last])
            inner = quaternion.multiply(quaternion.conjugate(old_frames[last]), part.quaternions)
            inner = quaternion.multiply(quaternion.from_rotation_vector(error[:, :3]), inner)
            part.quaternions[:] = quaternion.multiply(_turned(frame, offset), inner)
            part.gyro_bias[:] += error[:, 3:]
            part.covariances[:] = covariances[last]
        forward.quaternions[:] = quaternion.keep_sign(forward.quaternions)
        return forward


def _compose(second: Floats, first: Floats) -> Floats:
    turns = map(quaternion.from_rotation_vector, (second, first))
    return quaternion.to_rotation_vector(quaternion.multiply(*turns))


def _turned(frame: Floats, offsets: Floats) -> Floats:
    return quaternion.multiply(frame, quaternion.from_rotation_vector(np.outer(offsets, (0, 0, 1))))


def _place(rows: np.ndarray, at: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each row's last update, its next, and how far it lies from the one to the other."""
    last = np.maximum(np.searchsorted(at, rows, side="right") - 1, 0)
    following = np.minimum(last + 1, len(at) - 1)
    linked = (following > last) & ~first[following]
    share = np.maximum(rows - at[last], 0) / np.maximum(at[following] - at[last], 1)
    return last, following, np.where(linked, share, 0.0)


def _backward_pass(pages: list[np.ndarray]) -> tuple[Floats, Floats]:
    """Return the error left in the kept states after each update, and the attitude's covariance."""
    errors, covariances = [], []
    error, smoothed = np.zeros(STATES), np.zeros((STATES, STATES))
    for index in reversed(range(len(pages))):
        page = pages[index]
        is_last = index == len(pages) - 1
        following = np.concatenate([page[1:], page[-1:] if is_last else pages[index + 1][:1]])
        ends = following["first"]
        ends[-1] |= is_last
        filtered = np.zeros((len(page), STATES, STATES))
        filtered[:, _UPPER[0], _UPPER[1]] = filtered[:, _UPPER[1], _UPPER[0]] = page["covariance"]
        transition = np.tile(np.eye(STATES), (len(page), 1, 1))
        transition[:, :MOVING] += following["coupling"]
        shared = transition @ filtered
        predicted = shared @ transition.transpose(0, 2, 1)
        predicted += (following["noise"][:, None] + 1e-30) * np.eye(STATES)
        # The states' scales span many decades, so solve with correlations.
        scale = 1 / np.sqrt(np.diagonal(predicted, axis1=1, axis2=2))[:, :, None]
        correlations = scale * predicted * scale.transpose(0, 2, 1) + 1e-13 * np.eye(STATES)
        gains = (scale * np.linalg.solve(correlations, scale * shared)).transpose(0, 2, 1)
        corrections = following["error"]
        large = np.abs(corrections[:, :3]).max(axis=1) > 0.01
        for k in reversed(range(len(page))):
            if ends[k]:
                error, smoothed = np.zeros(STATES), filtered[k]
            else:
                total = error + corrections[k]
                if large[k]:
                    total[:3] = _compose(error[:3], corrections[k, :3])
                error = gains[k] @ total
                smoothed = filtered[k] + gains[k] @ (smoothed - predicted[k]) @ gains[k].T
            errors.append(error[_KEPT])
            covariances.append(smoothed[:3, :3].copy())
    return np.array(errors[::-1]), np.array(covariances[::-1])


def _smooth_heading(updates: dict[str, np.ndarray], measured: Floats) -> tuple[Floats, Floats]:
    """Filter the heading's offset again on the smoothed tilt, and smooth it."""
    forward, first, gained = updates["offset"], updates["first"], updates["gained"]
    offsets, variances = forward.copy(), np.zeros(len(forward))
    offset, variance = forward[0], _NO_PRIOR
    for k, weight in enumerate(updates["weight"]):
        if first[k]:
            offset, variance = forward[k], _NO_PRIOR
        variance = 1 / (1 / (variance + gained[k]) + weight)
        offset += variance * weight * ((measured[k] - offset + np.pi) % (2 * np.pi) - np.pi)
        offsets[k], variances[k] = offset, variance
    for k in reversed(range(len(forward) - 1)):
        if not first[k + 1]:
            predicted = variances[k] + gained[k + 1]
            gain = variances[k] / predicted
            offsets[k] += gain * (offsets[k + 1] - offsets[k])
            variances[k] += gain * gain * (variances[k + 1] - predicted)
    return offsets, np.minimum(variances, MAX_DOUBT)
