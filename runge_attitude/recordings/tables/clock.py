"""Turn a table's time, date or counter columns into stamps, without losing a digit."""

import re
from collections.abc import Collection, Sequence
from decimal import Context, Decimal

import numpy as np

from runge_attitude.checks.arrays import Ints
from runge_attitude.errors import RecordingError
from runge_attitude.intake.timing.survey import survey
from runge_attitude.recordings.source import shared_start
from runge_attitude.recordings.tables.columns import lacking, named_column, parse_name
from runge_attitude.recordings.tables.table import Rows, Table
from runge_attitude.recordings.tables.text import dates
from runge_attitude.recordings.tables.units import parse_unit
from runge_attitude.settings import MAX_RATE_HZ

# Marks a row whose time cannot be read.
NO_STAMP = np.iinfo(np.int64).min
TIME_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
# Overflows on an absurd exponent, before that becomes an integer of a million digits.
_EXACT = Context(prec=40, Emax=20)
_MINUTE, _HUNDRED_S, _DAY_AS_DIGITS = 60 * 10**9, 100 * 10**9, 240_000 * 10**9
_TIME = re.compile(
    r"time|stamp|elapsed|epoch|clock|date|zeit|^(t|ts|utc|tow|sow|s|secs?|seconds?)$"
    r"|^(ms|us|ns|millis|micros|nanos|(milli|micro|nano)seconds?)$"
)
_NOT_TIME = re.compile(r"delta|\bdt\b|diff|interval|period|step|zone|relative|valid|update|ref\b")
_COUNTER = re.compile(r"count|\b(seq|sequence|index|packet|frame|sample|n)$")
_RATE = re.compile(
    r"(?:sampl\w*|update|data|output|imu|^\W*)[ _]*(?:rate|freq\w*|fs)[^\d\n]{0,12}"
    r"(\d+(?:[.,]\d+)?)[ \t]*(k?)",
    re.I | re.M,
)


class Clock:
    """The stamps of one table.

    Args:
        near: The name of the data's columns, to choose among the stamps of several topics.
        column, unit, date_order, rate_hz: What the user said, if anything.
        is_imu: Whether the rows can be taken to come at 5 Hz to 5 kHz, which settles the unit.
        taken: The columns that hold a sensor, and so cannot be the time.
    """

    def __init__(
        self,
        table: Table,
        near: str = "",
        column: str = "",
        unit: str = "auto",
        date_order: str = "auto",
        rate_hz: float = 0.0,
        is_imu: bool = False,
        taken: Collection[int] = (),
    ) -> None:
        self.notes: list[str] = []
        self._table = table
        self._names = [parse_name(name) for name in table.names]
        self._texts = [" ".join(name.words) for name in self._names]
        self._rate_hz = rate_hz or _stated_rate(table.title)
        self._nanoseconds: int | None = None
        self._date: int | None = None
        self._date_order = ""
        self._last_count: float | None = None
        self._ticks = -1
        self._wrapped: tuple[int, int] | None = None  # the last stamp, and what was added to it
        self._of_day, self._may_be_of_day, self._last_ns = (
            unit == "hhmmss",
            False,
            np.empty(0, np.int64),
        )

        self._fractions = self._split_stamps()
        times = [each for each in self._time_columns(near) if each not in taken]
        self._column = named_column(table, column) if column else next(iter(times), None)
        if self._column in taken:
            raise RecordingError(
                f"{table.path}: column {column} holds a sensor, so it cannot be the time too. "
                "Check --time-column, or give --rate-hz in its place"
            )
        if self._column is None and (column or not self._rate_hz):
            remedy = "Name it with --time-column or give --rate-hz" if is_imu else "Name one `time`"
            remedy = "Give --rate-hz" if len(taken) == len(table.names) else remedy
            raise lacking([table], f"time column {column}".strip(), remedy)
        self._counter = next((i for i, t in enumerate(self._texts) if _COUNTER.search(t)), None)
        if self._column is None:
            self.notes.append(f"{table.path.name} has no time column: took {self._rate_hz:g} Hz.")
        elif any(":" in cell for cell in table.first.columns[self._column][:100]):
            self._date_order = self._choose_date_order(self._column, date_order)
        else:
            self._unit_ns = self._choose_unit(
                self._column, "auto" if self._of_day else unit, is_imu
            )
            if unit == "auto" and not self._names[self._column].unit:
                self._try_time_of_day(self._column)
        coarse = [i for i in times[1:] if i < times[0] and self._is_coarse(i)]
        if coarse and not column and "header" not in self._texts[times[0]]:
            finer, other = table.names[times[0]], table.names[coarse[0]]
            self.notes.append(
                f"Took the time from {finer}, since {other} repeats. See --time-column."
            )
        if self._column is not None and (self.peek() == NO_STAMP).all():
            cell = next((c for c in table.first.columns[self._column] if c.strip()), "")
            raise RecordingError(
                f"{table.path}: cannot read {cell!r} in column {table.names[self._column]!r} as a "
                "time. Name another column with --time-column"
            )

    def stamps(self, rows: Rows) -> Ints:
        """Return the stamps of the next rows, with NO_STAMP where there is none."""
        if self._column is None:
            return self._count(rows)
        if self._date_order:
            moments = self._moments(rows, self._column)
            return _as_stamps([dates.parse_moment(cell, self._date_order) for cell in moments])
        stamps = self._scale(rows.columns[self._column], self._unit_ns)
        stamps = self._unwrap(stamps)
        if self._nanoseconds is not None:
            fraction = self._scale(rows.columns[self._nanoseconds], 1)
            known = (stamps != NO_STAMP) & (fraction != NO_STAMP)
            stamps = np.where(known, stamps + fraction * known, NO_STAMP)
        if self._may_be_of_day:
            both = np.append(self._last_ns, stamps[stamps != NO_STAMP])
            self._last_ns = both[-1:]
            if _skips_at_minutes(both):
                raise RecordingError(
                    f"{self._table.path}: the time skips 40 s at the minute, as HHMMSS does. Pass "
                    "--time-unit hhmmss, or its true unit"
                )
        return _from_time_of_day(stamps) if self._of_day else stamps

    def peek(self) -> Ints:
        """Return the stamps of the table's first rows, without moving on."""
        state = self._last_count, self._ticks, self._last_ns, self._wrapped
        stamps = self.stamps(self._table.first)
        self._last_count, self._ticks, self._last_ns, self._wrapped = state
        return stamps

    def period_s(self, rows: np.ndarray) -> float:
        """Return the usual period of those of the first rows that a mask picks, or else 0."""
        stamps_ns = self.peek()
        stamps_ns = stamps_ns[(stamps_ns != NO_STAMP) & rows].clip(-(2**62), 2**62)
        found = survey(stamps_ns, 0.0) if len(stamps_ns) > 1 else None
        return found.period_ns / 1e9 if found else 0.0

    def _unwrap(self, stamps: Ints) -> Ints:
        """A device's counter starts again after 2^16, 2^24 or 2^32 ticks."""
        known = np.flatnonzero(stamps != NO_STAMP)
        if not len(known):
            return stamps
        last_ns, added_ns = self._wrapped or (int(stamps[known[0]]), 0)
        before = np.append(last_ns, stamps[known[:-1]]).astype(float)
        steps, gains = stamps[known] - before, np.zeros(len(known), np.int64)
        usual = np.median(np.abs(steps))
        for span_ns in (float(self._unit_ns) * 2**bits for bits in (16, 24, 32)):
            fits = (before < span_ns) & (steps + span_ns > 0) & (steps + span_ns < 10 * usual)
            gains[fits & (steps < -span_ns / 2)] = min(span_ns, 2**60)
        self._wrapped = int(stamps[known[-1]]), added_ns + int(gains.sum())
        stamps[known] += added_ns + np.cumsum(gains)
        return stamps

    def _try_time_of_day(self, column: int) -> None:
        stamps = self.peek()
        stamps = stamps[stamps != NO_STAMP]
        if (
            len(stamps)
            and (stamps < _DAY_AS_DIGITS).all()
            and (stamps % _HUNDRED_S < _MINUTE).all()
        ):
            self._of_day = _skips_at_minutes(stamps)
            self._may_be_of_day = not self._of_day
        if self._of_day:
            self.notes.append(f"Took {self._table.names[column]} for HHMMSS. See --time-unit.")

    def _is_coarse(self, column: int) -> bool:
        cells = [cell for cell in self._table.first.columns[column] if cell.strip()]
        return 2 * len(set(cells)) < len(cells) and column not in self._fractions

    def _time_columns(self, near: str) -> list[int]:
        """The columns that may be the time, best first: a header's stamp, then the leftmost."""
        if not any(self._table.names):
            return [] if self._rate_hz else [0]
        found = [
            column
            for column, text in enumerate(self._texts)
            if _TIME.search(text)
            and not _NOT_TIME.search(text)
            and column not in self._fractions.values()
            and any(re.search(r"\d", cell) for cell in self._table.first.columns[column])
        ]

        def rank(column: int) -> tuple[bool, bool, int, bool]:
            text = self._texts[column]
            cells = [cell for cell in self._table.first.columns[column] if cell.strip()]
            shared = shared_start(text.split(), near.split()) if "header" in text else 0
            # The stamp of another topic is empty in this one's rows.
            foreign = "header" in text and not shared and not text.startswith("header")
            frozen = len(set(cells)) == 1 < len(cells)
            return (
                frozen,
                foreign and bool(near),
                -shared - text.count("header stamp"),
                self._is_coarse(column),
            )

        return sorted(found, key=rank)

    def _split_stamps(self) -> dict[int, int]:
        """Pair the seconds and nanoseconds columns of stamps that are split as in a ROS message."""
        if not any(self._table.names) and len(self._names) > 1:
            whole, fraction = self._table.numbers(self._table.first, [0, 1]).T
            steps = np.diff(whole + 1e-9 * fraction)
            is_split = not np.any((whole + fraction) % 1) and 1e6 < fraction.max(initial=0) < 1e9
            even = len(steps) > 2 and np.mean((steps > 0) & (steps < 0.5)) > 0.9
            return {0: 1} if is_split and even else {}
        parts: dict[tuple[tuple[str, ...], float], int] = {}
        for column, name in enumerate(self._names):
            if name.unit and name.unit.measures == "time":
                parts[name.words, name.unit.size] = column
            elif (unit := parse_unit("".join(name.words))) and unit.measures == "time":
                parts[(), unit.size] = column
        pairs = {}
        for (words, size), column in parts.items():
            if size == 10**9 and (words, 1) in parts:
                whole, fraction = self._table.numbers(
                    self._table.first, [column, parts[words, 1]]
                ).T
                # Otherwise they are one time, given twice.
                if not (np.any(whole % 1 > 0) or np.any(fraction >= 1e9)):
                    pairs[column] = parts[words, 1]
        return pairs

    def _choose_unit(self, column: int, given: str, is_imu: bool) -> Decimal | int:
        self._nanoseconds = self._fractions.get(column)
        if given != "auto":
            return TIME_UNITS[given]
        if self._nanoseconds is not None:
            return TIME_UNITS["s"]
        name = self._names[column]
        # The unit may also lead the name, as in seconds_elapsed.
        for unit in (name.unit, *(parse_name(f"t_{word}").unit for word in name.words)):
            if unit and unit.measures == "time":
                return Decimal(f"{unit.size:.15g}")
        values = self._table.numbers(self._table.first, [column])[:, 0]
        values = values[np.isfinite(values)]
        steps = np.diff(values)
        step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
        size = float(np.median(values)) if len(values) else 0.0
        if "".join(name.words) == "sampletimefine":  # An Xsens MTi counts at 10 kHz, a DOT in µs.
            return 100_000 if step < 2000 else 1000
        for unit_ns in TIME_UNITS.values():
            # A date from 2001 to 2100, unless its steps show it to be a long uptime.
            if 1e18 <= size * unit_ns < 4.1e18 and step * unit_ns <= (2e9 if is_imu else 1e12):
                return unit_ns
        if not step or (1e-5 <= step < 0.2) or (not is_imu and (step <= 5 or np.any(values % 1))):
            return TIME_UNITS["s"]
        return self._guess_unit(column, step, is_imu, bool(np.any(values % 1)))

    def _guess_unit(
        self, column: int, step: float, is_imu: bool, fractional: bool
    ) -> Decimal | int:
        where = f"{self._table.path.name}: {self._table.names[column] or 'the first column'}"
        if self._rate_hz:
            # The ticks of a device's clock are a power of ten, and those of a counter one period.
            exact = 1e9 / self._rate_hz / step
            power = 10 ** round(np.log10(exact))
            return Decimal(power if abs(power / exact - 1) < 0.1 else exact)
        if not is_imu and step >= 2e5:
            return 1
        for unit, unit_ns in TIME_UNITS.items():
            if is_imu and 2e5 <= step * unit_ns < 2e8 and not (fractional and step < 0.9):
                # It is likelier a slow logger than a fast one that ran for a moment.
                if step * unit_ns < 1e6 and len(self._table.first) * step * unit_ns < 1e9:
                    break
                self.notes.append(
                    f"{where} has no unit: took {unit}, which makes {1e9 / step / unit_ns:.4g} Hz. "
                    "If that is wrong, pass --time-unit."
                )
                return unit_ns
        remedy = (
            "Pass --time-unit"
            if is_imu
            else ("Put it in the header, as in `time [ms]`, or for a truth pass --truth-time-unit")
        )
        raise RecordingError(f"{where} has no unit, and steps of {step:g} fit several. {remedy}")

    def _choose_date_order(self, column: int, given: str) -> str:
        dated = [i for i, text in enumerate(self._texts) if text.endswith("date") and i != column]
        first = self._table.first
        if dated and re.match(r"\s*\d+:", first.columns[column][0]):
            self._date = dated[0]
        moments = self._moments(first, column)
        orders = dates.possible_orders(moments) if given == "auto" else {given}
        if len(orders) > 1:
            raise RecordingError(
                f"{self._table.path}: {moments[0]!r} may have the day or the month first. "
                "Pass --date-order dmy or mdy"
            )
        return orders.pop()

    def _moments(self, rows: Rows, column: int) -> Sequence[str]:
        if self._date is None:
            return rows.columns[column]
        pairs = zip(rows.columns[self._date], rows.columns[column], strict=True)
        return [f"{date} {time}" for date, time in pairs]

    def _scale(self, cells: Sequence[str], unit_ns: Decimal | int) -> Ints:
        try:
            return _as_stamps([round(_EXACT.multiply(Decimal(cell), unit_ns)) for cell in cells])
        except (ValueError, ArithmeticError):
            return _as_stamps([self._scale_one(cell, unit_ns) for cell in cells])

    def _scale_one(self, cell: str, unit_ns: Decimal | int) -> int | None:
        try:
            return round(_EXACT.multiply(Decimal(self._table.numerals.plain(cell)), unit_ns))
        except (ValueError, ArithmeticError):
            return None

    def _count(self, rows: Rows) -> Ints:
        """Space rows by the rate. A packet counter, where there is one, shows the lost ones."""
        steps, known = np.ones(len(rows)), np.ones(len(rows), bool)
        if self._counter is not None:
            counts = self._table.numbers(rows, [self._counter])[:, 0]
            known = np.isfinite(counts)
            if len(counts := counts[known]):
                before = counts[0] - 1 if self._last_count is None else self._last_count
                steps, self._last_count = np.diff(counts, prepend=before), counts[-1]
                # Counters wrap at a power of two. Any other step back is a restart.
                wrapped = steps + 2.0 ** np.ceil(np.log2(np.maximum(counts - steps, 1) + 1))
                steps = np.where(steps >= 0, steps, np.where(wrapped < 32, wrapped, 1))
                steps = np.clip(steps, 0, 2**32)
        stamps = np.full(len(rows), NO_STAMP)
        if known.any():
            ticks = self._ticks + np.cumsum(steps)
            stamps[known], self._ticks = np.rint(ticks * (1e9 / self._rate_hz)), int(ticks[-1])
        return stamps


def _skips_at_minutes(stamps: Ints) -> bool:
    """Return whether stamps step from 59 s to 100 s, as the digits of a time of day do."""
    before, after = stamps[:-1] % _HUNDRED_S, stamps[1:] % _HUNDRED_S
    steps = np.diff(_from_time_of_day(stamps))
    return bool(np.any((before < _MINUTE) & (after < before) & (steps > 0) & (steps <= 10**9)))


def _from_time_of_day(stamps: Ints) -> Ints:
    hundreds = stamps // _HUNDRED_S
    true_ns = stamps % _HUNDRED_S + (hundreds % 100 + 60 * (hundreds // 100)) * _MINUTE
    return np.where(stamps == NO_STAMP, NO_STAMP, true_ns)


def _stated_rate(title: str) -> float:
    match = _RATE.search(title)
    rate_hz = float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else 0.0
    return rate_hz if 1e-3 <= rate_hz <= MAX_RATE_HZ else 0.0


def _as_stamps(values: Sequence[int | None]) -> Ints:
    return np.array([NO_STAMP if v is None or abs(v) >= 2**63 else v for v in values], np.int64)
