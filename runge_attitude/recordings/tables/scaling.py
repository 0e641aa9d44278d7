"""Bring a table's gyro and accelerometer to SI: by a flag, by the header, or by a checked guess."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from runge_attitude.errors import RecordingError
from runge_attitude.recordings.source import Selection
from runge_attitude.recordings.tables import guesses
from runge_attitude.recordings.tables.columns import Sensor, parse_name
from runge_attitude.recordings.tables.guesses import Reading, Undecided

_MEASURES = {"gyro": ("rate", "angle"), "accel": ("acceleration", "velocity")}
_OWN_PERIOD = re.compile(r"\bdt$|delta t(ime)?$|integration (time|period)$")
_LEAST_RATE_HZ = 10  # slower rows that each cover a moment miss the motion between them


class Scaling:
    """Notes each choice that it makes.

    Attributes:
        guesses_gyro_unit: whether rad/s is a guess, which the first rows have not refuted.
        knows_accel_unit: whether the header or gravity has settled that, so no guess may follow.
    """

    def __init__(
        self,
        selection: Selection,
        given: Mapping[str, Any],
        choices: list[str],
        period_s: Callable[[Sensor], float],
    ) -> None:
        self._selection, self._given, self._choices = selection, given, choices
        self._period_of = period_s
        self._has_increments = self.guesses_gyro_unit = self.knows_accel_unit = False

    def accel(self, sensor: Sensor) -> Sensor:
        """Return the accelerometer with its scale."""
        is_flagged = "accel_unit" in self._given or self._selection.accel_scale is not None
        sensor, is_stated = self._by_header("accel", sensor, is_flagged)
        if sensor.is_increment or self._given.get("accel_increments"):
            sensor = self._own_period(sensor) or replace(
                sensor, scale=sensor.scale / self._period_s(sensor)
            )
            self._has_increments, is_stated = True, True
        producer = sensor.table.producer
        if producer and producer.is_negated and not self._selection.flip_accel:
            sensor = replace(sensor, scale=-sensor.scale)
        if is_flagged:
            return replace(sensor, is_increment=False)
        values = sensor.read(sensor.table.first)
        reading = guesses.gravity_reading(values)
        if not reading and not is_stated:
            reading = guesses.gravity_reading(values, self._period_of(sensor))
        if reading and is_stated and reading.factor > 1 and not guesses.is_steady(values):
            reading = None  # It is a force without gravity, whose size is near 1 by chance.
        self.knows_accel_unit = is_stated or reading is not None
        if reading is None:
            self._explained(sensor, lambda: guesses.require_force(values))
        elif reading.factor != 1 and not is_stated:
            self._choices.append(
                f"The accelerometer has no unit: took {reading.words}. See --accel-unit."
            )
            self._has_increments = "increments" in reading.words
            sensor = replace(sensor, scale=sensor.scale * reading.factor)
        elif reading.factor != 1:
            self._choices.append(
                f"The accelerometer's unit would not make gravity 1 g: scaled it by "
                f"{reading.factor:.4g}. See --accel-unit."
            )
            sensor = replace(sensor, scale=sensor.scale * reading.factor)
        return replace(sensor, is_increment=False)

    def gyro(self, sensor: Sensor, accel: Sensor | None) -> Sensor:
        """Return the gyro with its scale. `accel` is the accelerometer on its rows, if any."""
        is_flagged = "gyro_unit" in self._given or self._selection.gyro_scale is not None
        raw = sensor
        sensor, is_stated = self._by_header("gyro", sensor, is_flagged)
        model = self._given.get("gyro_model")
        if self._has_increments and not is_stated and model is None:
            sensor = replace(sensor, is_increment=True)
        if sensor.is_increment and model != "increment" and (rates := self._own_period(sensor)):
            return rates
        producer = sensor.table.producer
        is_sure = is_stated and (not producer or producer.is_sure)
        if is_flagged or is_sure or sensor.is_increment or model == "increment":
            return sensor
        if not (period_s := self._period_of(sensor)):
            return sensor
        first = Reading(float(np.max(sensor.scale)), "deg/s" if is_stated else "rad/s")
        filled = raw.is_filled()
        values = raw.read(raw.table.first)[filled]
        force = accel.read(raw.table.first)[filled] * self._accel_factor() if accel else None
        is_whole = not np.any(np.nan_to_num(values) % 1)
        reading = self._explained(
            sensor, lambda: guesses.gyro_reading(values, force, period_s, first, is_whole)
        )
        self.guesses_gyro_unit = reading == first and not is_stated
        self.guesses_gyro_unit &= not guesses.is_borne_out(values, force, period_s)
        if reading != first:
            self._choices.append(
                f"The gyro does not fit {first.words}: took {reading.words}. See --gyro-unit."
            )
        return replace(sensor, scale=reading.factor)

    def _accel_factor(self) -> float:
        in_g = self._given.get("accel_unit") == "g"
        return (self._selection.accel_scale or 1.0) * (guesses.G if in_g else 1.0)

    def _by_header(self, key: str, sensor: Sensor, is_flagged: bool) -> tuple[Sensor, bool]:
        """Apply the header's scale unless a flag overrules it, and say whether there is one."""
        names, flag = sensor.vector.names, f"--{key}-unit"
        units = [name.unit for name in names if name.unit and name.unit.measures in _MEASURES[key]]
        if units:
            sensor = replace(sensor, is_increment=units[0].measures == _MEASURES[key][1])
        if is_flagged:
            self._choices += [f"{flag} overrules the unit in the header."] * bool(units)
        elif units:
            # A header may give the unit once for all three axes.
            sizes = [unit.size for unit in units] if len(units) == 3 else units[0].size
            sensor = replace(sensor, scale=np.array(sizes))
        elif unknown := next((name.unit_text for name in names if name.unit_text), None):
            raise RecordingError(
                f"{sensor.origin}: the unit {unknown!r} is not known. Pass {flag}, or "
                f"--{key}-scale for counts"
            )
        return sensor, bool(units)

    def _period_s(self, sensor: Sensor) -> float:
        rate_hz = self._given.get("rate_hz")
        if period_s := 1 / rate_hz if rate_hz else self._period_of(sensor):
            return float(period_s)
        raise RecordingError(f"{sensor.origin}: increments need a sample rate. Pass --rate-hz")

    def _own_period(self, sensor: Sensor) -> Sensor | None:
        """Return increments as rates, if a column says that they cover other than a row's time."""
        table = sensor.table
        names = [parse_name(name) for name in table.names]
        found = [i for i, name in enumerate(names) if _OWN_PERIOD.search(" ".join(name.words))]
        own = [i for i in found if " ".join(names[i].words).startswith(sensor.vector.stem)] or found
        spans = table.numbers(table.first, own[:1]).ravel() if own else np.empty(0)
        if not (spans > 0).any() or not (period_s := self._period_of(sensor)):
            return None
        span, unit = float(np.median(spans[spans > 0])), names[own[0]].unit
        sizes = [unit.size / 1e9] if unit else [1.0, 1e-3, 1e-6, 1e-9]
        size = next((size for size in sizes if span * size < 1.5 * period_s), sizes[-1])
        if abs(span * size / period_s - 1) < 0.05:
            return None
        if period_s > 1 / _LEAST_RATE_HZ:
            raise RecordingError(
                f"{table.path}: the rows are too sparse. Each covers {span * size * 1e3:.3g} ms of "
                f"its {period_s * 1e3:.3g}. Use a denser topic, such as PX4's sensor_combined"
            )
        self._choices.append(f"Divided {sensor.vector.stem} by {table.names[own[0]]}.")
        return replace(sensor, scale=sensor.scale / size, is_increment=False, span=own[0])

    @staticmethod
    def _explained(sensor: Sensor, check: Callable[[], Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return check()
        except Undecided as error:
            raise RecordingError(f"{sensor.origin}: {error}") from None
