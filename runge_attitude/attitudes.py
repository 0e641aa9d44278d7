"""The result of an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import AttitudeError


@dataclass(frozen=True, eq=False)
class Attitudes:
    """One row for each accepted sample, in the order in which they came.

    Attributes:
        stamps_ns: (m,) the stamp that each sample came with.
        quaternions: (m, 4) x y z w, body to world.
        covariances: (m, 3, 3) in rad², about the world axes.
        gyro_bias: (m, 3) in rad/s, the fixed and the estimated part together.
        gyro: (m, 3) the measured rate in rad/s, bias included, with bad values bridged.
        sampled_ns: (m,) when each sample was taken, on the stamps' clock but free of their jitter
            and bursts. It rises strictly within a run. Interpolate and differentiate against this.
        runs: (m,) a number that changes at each gap, clock step and reset. A reset is a leap of
            the attitude: the first north, `set_heading`, or a correction too large to spread out.
    """

    stamps_ns: Ints
    quaternions: Floats
    covariances: Floats
    gyro_bias: Floats
    gyro: Floats
    sampled_ns: Ints
    runs: Ints

    def __len__(self) -> int:
        return len(self.stamps_ns)

    def __getitem__(self, rows: slice | np.ndarray) -> "Attitudes":
        """Select rows by slice, mask or index array."""
        return Attitudes(*(column[rows] for column in vars(self).values()))

    @staticmethod
    def empty(count: int) -> "Attitudes":
        """Return `count` rows whose values are not set."""
        try:
            stamps, sampled, runs = np.empty((3, count), dtype=np.int64)
        except (TypeError, ValueError, OverflowError):
            raise AttitudeError(f"count must be a number of rows, not {count!r}") from None
        bias, gyro = np.empty((2, count, 3))
        quaternions, covariances = np.empty((count, 4)), np.empty((count, 3, 3))
        return Attitudes(stamps, quaternions, covariances, bias, gyro, sampled, runs)

    @staticmethod
    def concatenate(parts: Sequence["Attitudes"]) -> "Attitudes":
        """Join one or more results end to end."""
        parts = list(parts) if np.iterable(parts) else []
        if not parts or not all(isinstance(part, Attitudes) for part in parts):
            raise AttitudeError("parts must be one or more Attitudes")
        return Attitudes(
            *(
                np.concatenate([getattr(p, field.name) for p in parts])
                for field in fields(Attitudes)
            )
        )
