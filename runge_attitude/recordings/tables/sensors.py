"""Find the gyro, accelerometer and magnetometer among the columns of one or more tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.options import is_given
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import BY_NAME, Aid
from runge_attitude.recordings.source import (
    Batch,
    Selection,
    Source,
    prefer_raw,
    refuse_unused,
    shared_start,
)
from runge_attitude.recordings.tables.aids import CARRIED, AidColumns, find_aid
from runge_attitude.recordings.tables.clock import NO_STAMP, Clock
from runge_attitude.recordings.tables.columns import (
    Sensor,
    find_quaternions,
    find_vectors,
    lacking,
    named_vector,
    parse_name,
)
from runge_attitude.recordings.tables.folders import open_tables
from runge_attitude.recordings.tables.guesses import gravity_reading
from runge_attitude.recordings.tables.scaling import Scaling
from runge_attitude.recordings.tables.table import Table
from runge_attitude.recordings.tables.text.apps import lacks_sign

_INSTANCE = re.compile(r"i|id|instance|(imu|sensor|device)( (id|instance|index|number))?")
_MOST_INSTANCES = 8
# What each sensor's columns may hold: a rate, or else its increment over one period.
_QUANTITIES = {"gyro": ("gyro", "turn"), "accel": ("accel", "boost"), "mag": ("mag",)}
_TITLES = {"gyro": "gyro", "accel": "accelerometer", "mag": "magnetometer"}


def table_source(
    paths: Sequence[Path], selection: Selection, aiding: str, given: Mapping[str, Any]
) -> Source:
    """Return the sensors that `aiding` needs. The settings `given` overrule the header."""
    return _Finder(open_tables(paths), selection, given).source(aiding)


class _Finder:
    def __init__(self, tables: list[Table], selection: Selection, given: Mapping[str, Any]) -> None:
        self._tables, self._selection, self._given = tables, selection, given
        self._vectors = [find_vectors(table) for table in tables]
        self._choices: list[str] = []
        self._taken: dict[tuple[Path, int], str] = {}  # what each column has been taken for

    def source(self, aiding: str) -> Source:
        for table, vectors in zip(self._tables, self._vectors, strict=True):
            if table.has_sensors_in_turn and not (vectors["gyro"] or vectors["turn"]):
                raise RecordingError(
                    f"{table.path} has several lines for each sample, one for each sensor. Write "
                    "one line for each sample, with the time and all six values"
                )
        gyro = self._choose("gyro", self._selection.topic, None)
        if gyro is None:
            remedy = "Name them with --gyro-columns X Y Z and --accel-columns X Y Z"
            raise lacking(self._tables, "gyro columns", remedy)
        if producer := gyro.table.producer:
            self._choices.append(
                f"{gyro.table.path.name} is from {producer.name}. {producer.note}".strip()
            )
        self._choose_instance(gyro)
        scaling = Scaling(self._selection, self._given, self._choices, self._period_s)
        others, accel = {}, None
        if aiding != "none" and (accel := self._choose("accel", self._selection.accel_topic, gyro)):
            if lacks_sign(accel.table.path) and not is_given(self._selection, "flip_accel"):
                raise RecordingError(
                    f"{accel.table.path} is from Sensor Logger, whose sign depends on the phone, "
                    "and Metadata.csv is missing. Pass --flip-accel for iOS, or --no-flip-accel "
                    "for Android"
                )
            accel = others["accel"] = scaling.accel(accel)
        gyro = scaling.gyro(gyro, accel if accel and _shares_rows(accel, gyro) else None)
        if aiding == "magnetic" and (mag := self._choose("mag", self._selection.mag_topic, gyro)):
            others["mag"] = mag
        inline = {key: other for key, other in others.items() if _shares_rows(other, gyro)}
        apart = {key: other for key, other in others.items() if key not in inline}
        streams = {key: self._apart(other, gyro) for key, other in apart.items()}
        settings = {"accel_unit": "m/s^2"} if scaling.knows_accel_unit else {}
        if gyro.is_increment and "gyro_model" not in self._given:
            settings["gyro_model"] = "increment"
            self._choices.append("Took the gyro's columns for increments. See --gyro-model.")
        tables = dict.fromkeys(sensor.table for sensor in (gyro, *others.values()))
        source = Source(
            "table",
            [table.path for table in self._tables],
            {_TITLES[key]: sensor.origin for key, sensor in {"gyro": gyro, **others}.items()},
            _batches(gyro, self._clock(gyro), inline),
            lambda: [note for table in tables for note in table.notes],
            accel=streams.get("accel"),
            mag=streams.get("mag"),
            choices=self._choices,
            settings=settings,
            applied={"accel_increments": False},
            guesses_gyro_unit=scaling.guesses_gyro_unit,
            reference=self._reference(gyro),
        )
        for aid in map(BY_NAME.__getitem__, CARRIED) if aiding != "none" else ():
            if wanted := self._selection.topic_of(aid):
                self._add_aid(source, aid, wanted)
        return source

    def _add_aid(self, source: Source, aid: Aid, wanted: str) -> None:
        found = find_aid(self._tables, wanted, aid)
        found = replace(found, table=found.table.again())
        source.files.append(found.table.path)
        damage = source.damage
        source.damage = lambda: list(dict.fromkeys(damage() + found.table.notes))
        near = " ".join(parse_name(found.table.names[found.columns[0][0]]).words)
        batches = _aid_batches(found, self._clock_of(found.table, near))
        source.add_aid(aid, found.origin, batches)

    def _choose(self, sensor: str, wanted: str, gyro: Sensor | None) -> Sensor | None:
        columns = getattr(self._selection, f"{sensor}_columns")
        found = self._named(sensor, columns) if columns else self._recognised(sensor)
        flag = "--topic" if sensor == "gyro" else f"--{sensor}-topic"
        if wanted:
            found = _matching(found, wanted)
            if not found:
                what = f"{_TITLES[sensor]} named {wanted}"
                raise lacking(self._tables, what, f"Check {flag}, or pass --{sensor}-columns")
        free = [option for option in found if not self._uses(option)]
        if found and not free:
            raise RecordingError(
                f"{found[0].origin} cannot be both the {self._uses(found[0])} and the "
                f"{_TITLES[sensor]}. Check --{sensor}-columns"
            )
        best = _beside(free, gyro) if gyro else free
        if sensor == "accel":  # Phones also give the acceleration with gravity taken out.
            best = [option for option in best if _shows_gravity(option)] or best
        best = [option for option in best if _is_preferred(option)] or best
        best = [best[place] for place in prefer_raw([option.name for option in best])]
        if len(best) > 1:
            raise RecordingError(
                f"Several columns could be the {_TITLES[sensor]}: "
                f"{'; '.join(option.origin for option in best)}. Pass {flag}"
                + (" with a part of the file's name" if columns else f" or --{sensor}-columns")
            )
        if len(found) > 1 and gyro is None:
            self._choices.append(f"Took the raw one of {len(found)} gyros. See --topic.")
        for each in best:
            self._taken |= {(each.table.path, i): _TITLES[sensor] for i in each.vector.columns}
        return next(iter(best), None)

    def _uses(self, sensor: Sensor) -> str:
        """Return what one of its columns has already been taken for, or ""."""
        return max(self._taken.get((sensor.table.path, i), "") for i in sensor.vector.columns)

    def _recognised(self, sensor: str) -> list[Sensor]:
        """Rates or else increments, and the other way round if increments were asked for."""
        rate, *_ = quantities = _QUANTITIES[sensor]
        for quantity in quantities[:: -1 if self._given.get("gyro_model") == "increment" else 1]:
            if found := [
                Sensor(table, vector, quantity != rate)
                for table, vectors in zip(self._tables, self._vectors, strict=True)
                for vector in vectors[quantity]
            ]:
                return found
        return []

    def _named(self, sensor: str, columns: Sequence[str]) -> list[Sensor]:
        found, recognised = [], []
        for table, vectors in zip(self._tables, self._vectors, strict=True):
            if vector := named_vector(table, columns):
                known = [
                    quantity
                    for quantity in _QUANTITIES[sensor]
                    if any(set(other.columns) == set(vector.columns) for other in vectors[quantity])
                ]
                found.append(Sensor(table, vector, known == [*_QUANTITIES[sensor][1:]] != []))
                recognised += found[-1:] if known else []
        if not found:
            raise lacking(
                self._tables, f"columns {', '.join(columns)}", f"Check --{sensor}-columns"
            )
        return recognised or found

    def _choose_instance(self, gyro: Sensor) -> None:
        """Keep the rows of one IMU, where a column tells several apart."""
        table, filled = gyro.table, gyro.is_filled()
        for column, name in enumerate(table.names):
            if not _INSTANCE.fullmatch(" ".join(parse_name(name).words)):
                continue
            cells = np.char.strip(np.array(table.first.columns[column], str))[filled]
            found = sorted(set(cells.tolist()), key=lambda cell: (len(cell), cell))
            wanted = self._selection.instance
            if 1 < len(found) <= _MOST_INSTANCES and np.sum(cells[1:] != cells[:-1]) > 2 * len(
                found
            ):
                if wanted is not None and str(wanted) not in found and wanted >= len(found):
                    raise RecordingError(
                        f"{table.path} has no instance {wanted}: {', '.join(found)}"
                    )
                taken = str(wanted) if str(wanted) in found else found[wanted or 0]
                self._choices.append(
                    f"Took instance {taken} of {', '.join(found)} in column {name}. See --instance."
                )
                table.keep_only(column, taken)
                return
        if self._selection.instance:
            refuse_unused(self._selection, "a table of one IMU", "instance")

    def _period_s(self, sensor: Sensor) -> float:
        return self._clock(sensor).period_s(sensor.is_filled())

    def _clock(self, sensor: Sensor) -> Clock:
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
            taken={column for path, column in self._taken if path == table.path},
        )
        self._choices += [note for note in clock.notes if note not in self._choices]
        return clock

    def _reference(self, gyro: Sensor) -> tuple[str, Iterator[Batch]] | None:
        """The orientation in the gyro's table that is named most like it. The identity is none."""
        found = [Sensor(gyro.table, vector, False) for vector in find_quaternions(gyro.table)]
        found = [s for s in found if np.nan_to_num(s.read(s.table.first)[:, :3]).any()]
        if not found:
            return None
        best = max(found, key=lambda s: shared_start(s.vector.stem, gyro.vector.stem))
        return best.origin, self._apart(best, gyro)

    def _apart(self, sensor: Sensor, gyro: Sensor) -> Iterator[Batch]:
        if sensor.table is gyro.table:  # It is read twice, and its flaws counted once.
            sensor = replace(sensor, table=sensor.table.again())
        yield from _batches(sensor, self._clock(sensor), {})


def _shows_gravity(sensor: Sensor) -> bool:
    return gravity_reading(sensor.read(sensor.table.first)) is not None


def _is_preferred(sensor: Sensor) -> bool:
    producer = sensor.table.producer
    return bool(
        producer and producer.preferred and re.search(producer.preferred, sensor.vector.stem)
    )


def _matching(found: list[Sensor], wanted: str) -> list[Sensor]:
    """Those whose name has the words of `wanted`, with the fewest others."""
    words = " ".join(parse_name(wanted.removesuffix(".csv")).words)
    names = {option: " ".join(parse_name(option.name).words) for option in found}
    found = [option for option in found if f" {words} " in f" {names[option]} "]
    fewest = min((names[option].count(" ") for option in found), default=0)
    return [option for option in found if names[option].count(" ") == fewest]


def _beside(found: list[Sensor], gyro: Sensor) -> list[Sensor]:
    """Those that most likely belong to the gyro's device: in its file, and named like it."""
    own = gyro.vector.stem.split()

    def kinship(option: Sensor) -> tuple[bool, int]:
        return option.table is gyro.table, len(set(option.vector.stem.split()) & set(own))

    closest = max(map(kinship, found), default=None)
    best = [option for option in found if kinship(option) == closest]
    # /imu/data and /imu/data_raw share as many words with the gyro of /imu/data.
    plain = [o for o in best if "raw" in own or "raw" not in o.vector.stem.split()]
    return plain or best


def _shares_rows(sensor: Sensor, gyro: Sensor) -> bool:
    """A table that merges topics has rows in which only one of them is filled."""
    if sensor.table is not gyro.table:
        return False
    filled = sensor.is_filled()
    return bool(10 * np.sum(filled & ~gyro.is_filled()) <= np.sum(filled))


def _batches(sensor: Sensor, clock: Clock, inline: Mapping[str, Sensor]) -> Iterator[Batch]:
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


def _aid_batches(columns: AidColumns, clock: Clock) -> Iterator[Batch]:
    for rows in columns.table.rows():
        stamps_ns, values = clock.stamps(rows), columns.read(rows)
        filled = ~np.isnan(values[:, : columns.axes]).all(axis=1)
        columns.table.count_skipped(int(np.sum(filled & (stamps_ns == NO_STAMP))))
        if (kept := filled & (stamps_ns != NO_STAMP)).any():
            yield Batch(stamps_ns[kept], stamps_ns[kept], values[kept], rows.progress)
