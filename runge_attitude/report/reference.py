"""How far the attitude lies from a reference, over all samples, as `score` finds it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.track import Track
from runge_attitude.maths import quaternion
from runge_attitude.recordings.source import AttitudeSeries
from runge_attitude.validation import conventions
from runge_attitude.validation.metrics import AttitudeErrors, attitude_errors


@dataclass(frozen=True, eq=False)
class Comparison:
    """Errors against a reference.

    Attributes:
        name: The reference's topic or file.
        times_s, truth: (n,) on the report's time axis, and the reference's (n, 4) there, or NaN.
        errors: None if no attitude lies within the reference.
        is_relative: The estimate has no absolute tilt, so both were made to start alike.
    """

    name: str
    times_s: Floats
    truth: Floats
    errors: AttitudeErrors | None
    is_relative: bool

    @property
    def heading_offset(self) -> float:
        """The constant error of the heading that was removed, in rad."""
        return self.errors.heading_offset if self.errors else 0.0

    def facts(self) -> dict[str, Any] | None:
        """Return the figures under the names that `score --json` has."""
        return {"name": self.name, **self.errors.figures()} if self.errors else None

    def in_words(self) -> str:
        """Say the same."""
        if not self.errors:
            return f"no sample lies within {self.name}"
        rmse = self.errors.rmse()
        return (
            f"{math.degrees(rmse.inclination):.3g}° in tilt and {math.degrees(rmse.heading):.3g}° "
            f"in heading from {self.name} (RMS)"
        )


class Comparer:
    """Keeps a replay's attitudes until it has ended."""

    def __init__(self, name: str, reference: Iterable[AttitudeSeries], is_foreign: bool) -> None:
        """The reference comes in pieces. One that `is_foreign` may have other conventions."""
        self._name, self._reference, self._is_foreign = name, reference, is_foreign
        self._parts: list[tuple[Floats, Ints, Floats]] = []

    def add(self, rows: Attitudes, times_s: Floats) -> None:
        """Take the next rows, which are at these times on the axis."""
        self._parts.append((times_s, rows.stamps_ns.copy(), rows.quaternions.copy()))

    def compare(self, is_relative: bool, notes: list[str]) -> Comparison:
        """End the series, and note a convention that had to be taken."""
        times_s, stamps_ns, ours = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts.clear()
        truth, pieces = np.full((len(ours), 4), np.nan), list(self._reference)
        with suppress(AttitudeError, ValueError):  # if it has under two attitudes
            rising_ns, rows = np.unique(
                np.concatenate([each.stamps_ns for each in pieces]), return_index=True
            )
            keys, runs = np.vstack([each.quaternions for each in pieces])[rows], pieces[0].runs
            track = Track(rising_ns, keys, None if runs is None else runs[rows])
            truth = track.at(stamps_ns).quaternions
        if not len(matched := np.flatnonzero(np.isfinite(truth[:, 0]))):
            return Comparison(self._name, times_s, truth, None, is_relative)
        if is_relative:
            first = matched[0]
            start = quaternion.multiply(ours[first], quaternion.conjugate(truth[first]))
            truth = quaternion.multiply(start, truth)
        elif self._is_foreign:
            order = conventions.ORDERS[pieces[0].is_scalar_first]
            in_file = truth[:, ["xyzw".index(part) for part in order]]
            with suppress(AttitudeError):  # The advice then says to check them.
                found, said = conventions.choose(
                    self._name, conventions.Convention(), ours, in_file, order
                )
                truth, notes[:] = found.convert(in_file), notes + said
        errors = attitude_errors(ours, truth, not is_relative)
        return Comparison(self._name, times_s, truth, errors, is_relative)
