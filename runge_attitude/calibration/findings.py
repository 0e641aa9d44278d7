"""What a calibration found, and what it could not."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats


class Value(NamedTuple):
    """A setting, with the largest standard deviation of its parts and a word on the fit."""

    value: ArrayLike
    sigma: float
    unit: str
    fit: str

    @property
    def text(self) -> str:
        """The value as ROS reads it: each number has a point, so that none is a whole number."""
        numbers = [f"{x + 0.0:#.6g}" for x in np.ravel(self.value)]
        numbers = [number + "0" * number.endswith(".") for number in numbers]
        return f"[{', '.join(numbers)}]" if np.ndim(self.value) else numbers[0]

    @property
    def uncertainty(self) -> str:
        return f"± {self.sigma:.2g} {self.unit}".rstrip()


class Term(NamedTuple):
    """A noise figure with its standard deviation, or else the most that it can be."""

    value: float
    sigma: float
    is_bound: bool


class Noise(NamedTuple):
    """A sensor's noise density and its bias's random walk, with a word on the fit."""

    density: Term
    walk: Term
    duration_s: float
    fit: str

    def as_value(self, term: Term, unit: str) -> Value:
        """Return one of the two as a setting."""
        return Value(term.value, term.sigma, unit, "an upper bound; " * term.is_bound + self.fit)


@dataclass
class Findings:
    """All in words but `values` and what the report draws.

    Attributes:
        missing: for settings that were not found, the motion that would give them.
        faults: what is wrong with the sensor, with the remedy.
        noise: of the "gyro" and the "accel".
        allan: averaging times, and (k, 3) Allan deviations of the gyro.
        iron: the matrix and the offset that calibrate the magnetometer, if there is one.
    """

    values: dict[str, Value] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    noise: dict[str, Noise] = field(default_factory=dict)
    allan: tuple[Floats, Floats] | None = None
    iron: tuple[Floats, Floats] | None = None

    def lines(self) -> list[str]:
        """Return the summary that `calibrate` prints."""
        rows = [("warning", fault) for fault in self.faults]
        rows += [(name, f"{v.text} {v.uncertainty}; {v.fit}") for name, v in self.values.items()]
        rows += [("not found", f"{names}: {why}") for names, why in self.missing.items()]
        rows += [("note", note) for note in dict.fromkeys(self.notes)]
        return [f"{label:16}{text}" for label, text in rows]
