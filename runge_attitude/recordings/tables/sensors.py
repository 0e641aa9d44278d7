"""Find the gyro, accelerometer and magnetometer among the columns of one or more tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.intake.timing.survey import survey
from runge_attitude.recordings.source import Batch, Selection, Source, prefer_raw, shared_start
from runge_attitude.recordings.tables.clock import NO_STAMP, Clock
from runge_attitude.recordings.tables.columns import (
    Vector,
    find_quaternions,
    find_vectors,
    lacking,
    named_vector,
    parse_name,
)
from runge_attitude.recordings.tables.table import Rows, Table
from runge_attitude.recordings.tables.velocities import Velocity, find_velocity
from runge_attitude.settings import STANDARD_GRAVITY

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log")
# What each sensor's columns may hold: a rate, or else its increment over one period.
_QUANTITIES = {"gyro": ("gyro", "turn"), "accel": ("accel", "boost"), "mag": ("mag",)}
_MEASURES = {"gyro": ("rate", "angle"), "accel": ("acceleration", "velocity")}
_TITLES = {"gyro": "gyro", "accel": "accelerometer", "mag": "magnetometer"}
_GRAVITY_UNITS = {"m/s^2": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000}


@dataclass(frozen=True, eq=False)
class _Sensor:
    """Three columns of a table, and what turns each into the unit that the estimator expects."""

    table: Table
    vector: Vector
    is_increment: bool
    scale: Floats | float = 1.0

    @property
    def name(self) -> str:
        return f"{self.table.path.stem} {self.vector.stem}"

    @property
    def origin(self) -> str:
        cells = (self.table.names[i] or f"column {i + 1}" for i in self.vector.columns)
        return f"{', '.join(cells)} in {self.table.path.name}"

    def read(self, rows: Rows) -> Floats:
        return self.table.numbers(rows, self.vector.columns) * self.scale

    def is_filled(self) -> np.ndarray:
        """Which of the table's first rows have a reading."""
        return np.isfinite(self.read(self.table.first)).sum(axis=1) > 0

    def gravity_unit(self) -> str | None:
        """The unit in which most of the first readings have the size of gravity, if any."""
        sizes = np.linalg.norm(self.read(self.table.first)[self.is_filled()], axis=1)
        for unit, scale in _GRAVITY_UNITS.items():
            if 2 * np.sum(np.abs(sizes * scale / STANDARD_GRAVITY - 1) < 0.15) > len(sizes):
                return unit
        return None


def table_source(
    paths: Sequence[Path], selection: Selection, aiding: str, given: Mapping[str, Any]
) -> Source:
    """Return the sensors that `aiding` needs. The settings `given` overrule the header."""
    return _Finder(_open_tables(paths), selection, given).source(aiding)


def _open_tables(paths: Sequence[Path]) -> list[Table]:
    if not paths[0].is_dir() or len(paths) > 1:
        return [Table(path) for path in paths]
    tables, failures = [], []
    for file in sorted(paths[0].iterdir()):
        if file.suffix.lower() in TABLE_SUFFIXES and file.is_file() and file.name[0] != ".":
            try:
                tables.append(Table(file))
            except RecordingError as error:  # Apps also export notes and empty sensors.
                failures.append(error)
    if not tables:
        raise failures[0] if failures else RecordingError(f"{paths[0]} holds no bag and no table")
    return tables


class _Finder:
    def __init__(self, tables: list[Table], selection: Selection, given: Mapping[str, Any]) -> None:
        self._tables, self._selection, self._given = tables, selection, given
        self._vectors = [find_vectors(table) for table in tables]
        self._choices: list[str] = []

    def source(self, aiding: str) -> Source:
        gyro = self._choose("gyro", self._selection.topic, None)
        if gyro is None:
            raise lacking(self._tables, "gyro columns", "Name them with --gyro-columns X Y Z")
        gyro = self._in_units("gyro", gyro)
        others = {}
        if aiding != "none" and (accel := self._choose("accel", self._selection.accel_topic, gyro)):
            others["accel"] = self._in_units("accel", accel)
        if aiding == "magnetic" and (mag := self._choose("mag", self._selection.mag_topic, gyro)):
            others["mag"] = mag
        inline = {key: other for key, other in others.items() if _shares_rows(other, gyro)}
        apart = {key: other for key, other in others.items() if key not in inline}
        streams = {key: self._apart(other, gyro) for key, other in apart.items()}
        settings = {}
        if gyro.is_increment and "gyro_model" not in self._given:
            settings["gyro_model"] = "increment"
            self._choices.append("Took the gyro's columns for increments. See --gyro-model.")
        tables = dict.fromkeys(sensor.table for sensor in (gyro, *others.values()))
        source = Source(
            [table.path for table in self._tables],
            {_TITLES[key]: sensor.origin for key, sensor in {"gyro": gyro, **others}.items()},
            _batches(gyro, self._clock(gyro), inline),
            lambda: [note for table in tables for note in table.notes],
            accel=streams.get("accel"),
            mag=streams.get("mag"),
            choices=self._choices,
            settings=settings,
            reference=self._reference(gyro),
        )
        if aiding != "none" and self._selection.odom_topic:
            source.odometry = self._velocity(source, "odometry", self._selection.odom_topic)
        if aiding != "none" and (wanted := self._selection.gnss_velocity_topic):
            source.gnss_velocity = self._velocity(source, "GNSS velocity", wanted)
        return source

    def _velocity(self, source: Source, title: str, wanted: str) -> Iterator[Batch]:
        found = find_velocity(self._tables, wanted, title == "odometry")
        found = replace(found, table=Table(found.table.path))
        source.origins[title] = found.origin
        source.files.append(found.table.path)
        damage = source.damage
        source.damage = lambda: list(dict.fromkeys(damage() + found.table.notes))
        near = " ".join(parse_name(found.table.names[found.columns[0][0]]).words)
        return _velocity_batches(found, self._clock_of(found.table, near))

    def _choose(self, sensor: str, wanted: str, gyro: _Sensor | None) -> _Sensor | None:
        columns = getattr(self._selection, f"{sensor}_columns")
        found = self._named(sensor, columns) if columns else self._recognised(sensor)
        flag = "--topic" if sensor == "gyro" else f"--{sensor}-topic"
        if wanted:
            found = _matching(found, wanted)
            if not found:
                what = f"{_TITLES[sensor]} named {wanted}"
                raise lacking(self._tables, what, f"Check {flag}, or pass --{sensor}-columns")
        best = _beside(found, gyro) if gyro else found
        if sensor == "accel":  # Phones also give the acceleration with gravity taken out.
            best = [option for option in best if option.gravity_unit()] or best
        best = [best[place] for place in prefer_raw([option.name for option in best])]
        if len(best) > 1:
            raise RecordingError(
                f"Several columns could be the {_TITLES[sensor]}: "
                f"{'; '.join(option.origin for option in best)}. Pass {flag} or --{sensor}-columns"
            )
        if len(found) > 1 and gyro is None:
            self._choices.append(f"Took the raw one of {len(found)} gyros. See --topic.")
        return next(iter(best), None)

    def _recognised(self, sensor: str) -> list[_Sensor]:
        """Rates or else increments, and the other way round if increments were asked for."""
        rate, *_ = quantities = _QUANTITIES[sensor]
        for quantity in quantities[:: -1 if self._given.get("gyro_model") == "increment" else 1]:
            if found := [
                _Sensor(table, vector, quantity != rate)
                for table, vectors in zip(self._tables, self._vectors, strict=True)
                for vector in vectors[quantity]
            ]:
                return found
        return []

    def _named(self, sensor: str, columns: Sequence[str]) -> list[_Sensor]:
        found, recognised = [], []
        for table, vectors in zip(self._tables, self._vectors, strict=True):
            if vector := named_vector(table, columns):
                known = [
                    quantity
                    for quantity in _QUANTITIES[sensor]
                    if any(set(other.columns) == set(vector.columns) for other in vectors[quantity])
                ]
                found.append(_Sensor(table, vector, known == [*_QUANTITIES[sensor][1:]] != []))
                recognised += found[-1:] if known else []
        if not found:
            raise lacking(
                self._tables, f"columns {', '.join(columns)}", f"Check --{sensor}-columns"
            )
        return recognised or found

    def _in_units(self, key: str, sensor: _Sensor) -> _Sensor:
        """Scale to SI by the header, unless the estimator was given a unit to apply."""
        names, flag = sensor.vector.names, f"--{key}-unit"
        units = [name.unit for name in names if name.unit and name.unit.measures in _MEASURES[key]]
        if units:
            sensor = replace(sensor, is_increment=units[0].measures == _MEASURES[key][1])
        if key == "accel" and sensor.is_increment:
            sensor = replace(sensor, scale=self._rate_hz(sensor), is_increment=False)
        if f"{key}_unit" in self._given:
            if units:
                self._choices.append(f"{flag} overrules the unit in the header.")
            return sensor
        if units:
            # A header may give the unit once for all three axes.
            sizes = [unit.size for unit in units] if len(units) == 3 else units[0].size
            return replace(sensor, scale=sensor.scale * np.array(sizes))
        if unknown := next((name.unit_text for name in names if name.unit_text), None):
            raise RecordingError(f"{sensor.origin}: the unit {unknown!r} is not known. Pass {flag}")
        if key == "accel" and (unit := sensor.gravity_unit()) not in (None, "m/s^2"):
            self._choices.append(f"The accelerometer has no unit: took {unit}. See {flag}.")
            return replace(sensor, scale=sensor.scale * _GRAVITY_UNITS[unit or ""])
        return sensor

    def _rate_hz(self, sensor: _Sensor) -> float:
        stamps_ns = self._clock(sensor).peek()
        found = survey(stamps_ns[(stamps_ns != NO_STAMP) & sensor.is_filled()], 0.0)
        if rate_hz := self._given.get("rate_hz") or (found and 1e9 / found.period_ns):
            return float(rate_hz)
        raise RecordingError(f"{sensor.origin}: increments need a sample rate. Pass --rate-hz")

    def _clock(self, sensor: _Sensor) -> Clock:
        return self._clock_of(sensor.table, sensor.vector.stem)

    def _clock_of(self, table: Table, near: str) -> Clock:
        selection = self._selection
        clock = Clock(
            table,
            near,
            selection.time_column,
            selection.time_unit,
            selection.date_order,
            self._given.get("rate_hz", 0.0),
            is_imu=True,
        )
        self._choices += [note for note in clock.notes if note not in self._choices]
        return clock

    def _reference(self, gyro: _Sensor) -> tuple[str, Iterator[Batch]] | None:
        """The orientation in the gyro's table that is named most like it. The identity is none."""
        found = [_Sensor(gyro.table, vector, False) for vector in find_quaternions(gyro.table)]
        found = [s for s in found if np.nan_to_num(s.read(s.table.first)[:, :3]).any()]
        if not found:
            return None
        best = max(found, key=lambda s: shared_start(s.vector.stem, gyro.vector.stem))
        return best.origin, self._apart(best, gyro)

    def _apart(self, sensor: _Sensor, gyro: _Sensor) -> Iterator[Batch]:
        if sensor.table is gyro.table:  # It is read twice, and its flaws counted once.
            sensor = replace(sensor, table=Table(sensor.table.path))
        yield from _batches(sensor, self._clock(sensor), {})


def _matching(found: list[_Sensor], wanted: str) -> list[_Sensor]:
    """Those whose name has the words of `wanted`, with the fewest others."""
    words = " ".join(parse_name(wanted.removesuffix(".csv")).words)
    names = {option: " ".join(parse_name(option.name).words) for option in found}
    found = [option for option in found if f" {words} " in f" {names[option]} "]
    fewest = min((names[option].count(" ") for option in found), default=0)
    return [option for option in found if names[option].count(" ") == fewest]


def _beside(found: list[_Sensor], gyro: _Sensor) -> list[_Sensor]:
    """Those that most likely belong to the gyro's device: in its file, and named like it."""
    own = gyro.vector.stem.split()

    def kinship(option: _Sensor) -> tuple[bool, int]:
        return option.table is gyro.table, len(set(option.vector.stem.split()) & set(own))

    closest = max(map(kinship, found), default=None)
    best = [option for option in found if kinship(option) == closest]
    # /imu/data and /imu/data_raw share as many words with the gyro of /imu/data.
    plain = [o for o in best if "raw" in own or "raw" not in o.vector.stem.split()]
    return plain or best


def _shares_rows(sensor: _Sensor, gyro: _Sensor) -> bool:
    """A table that merges topics has rows in which only one of them is filled."""
    if sensor.table is not gyro.table:
        return False
    filled = sensor.is_filled()
    return bool(10 * np.sum(filled & ~gyro.is_filled()) <= np.sum(filled))


def _batches(sensor: _Sensor, clock: Clock, inline: Mapping[str, _Sensor]) -> Iterator[Batch]:
    table = sensor.table
    is_sparse = sensor.is_filled().mean() < 0.9
    for rows in table.rows():
        stamps_ns, values = clock.stamps(rows), sensor.read(rows)
        others = {key: other.read(rows) for key, other in inline.items()}
        empty = np.isnan(np.hstack([values, *others.values()])).all(axis=1)
        if not is_sparse:  # Here a written NaN is a bad sample, and a blank is another topic's row.
            cells = rows.columns[sensor.vector.columns[0]]
            empty[empty] = [not cells[row].strip() for row in np.flatnonzero(empty).tolist()]
        table.count_skipped(int(np.sum(~empty & (stamps_ns == NO_STAMP))))
        kept = ~empty & (stamps_ns != NO_STAMP)
        if kept.any():
            accel, mag = (others[key][kept] if key in others else None for key in ("accel", "mag"))
            yield Batch(stamps_ns[kept], stamps_ns[kept], values[kept], rows.progress, accel, mag)


def _velocity_batches(velocity: Velocity, clock: Clock) -> Iterator[Batch]:
    for rows in velocity.table.rows():
        stamps_ns, values = clock.stamps(rows), velocity.read(rows)
        filled = ~np.isnan(values[:, : velocity.axes]).all(axis=1)
        velocity.table.count_skipped(int(np.sum(filled & (stamps_ns == NO_STAMP))))
        if (kept := filled & (stamps_ns != NO_STAMP)).any():
            yield Batch(stamps_ns[kept], stamps_ns[kept], values[kept], rows.progress)
