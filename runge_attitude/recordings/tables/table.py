"""Find the encoding, separator, header and number format of a text table, and stream its rows."""

import copy
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.tables.producers import recognise
from runge_attitude.recordings.tables.text.lines import Lines
from runge_attitude.recordings.tables.text.numerals import SPACING, Numerals

MAX_TITLE_LINES = 1000
MAX_COLUMNS = 4000
_MOST_PREAMBLE = 8  # rows
# In order of preference. A space stands for any run of blanks.
_SEPARATORS = "\t;|, "
_COMMENT_MARKS = ("#", "//", "%")
_SHEET_ERROR = re.compile(r"#([A-Z/0]{3,8}[!?]|N/A|#{3,}[,;\t])")  # a spreadsheet's, as #VALUE!
_VALUE = re.compile(
    rf"""[-+−(]?(\d+([.,]\d+|[{SPACING}]\d{{3}})*\.?|[.,]\d+)(e[-+−]?\d+)?[-)]?
    | [-+]?(nan|inf|infinity)
    | [\w\s,./-]*\d:\d\d[\d:]*([.,]\d+)?[\w\s:+-]* | \d+[-/]\d+[-/]\d+""",
    re.I | re.X,
)
_TOTAL = re.compile(r"\W*(grand |sub)?(total|sum|mean|average|min|max|std)", re.I)
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}


@dataclass(frozen=True)
class Rows:
    """Consecutive rows as text, column by column, and the share of the file behind them."""

    columns: list[Sequence[str]]
    progress: float
    parsed: dict[int, Floats] = field(default_factory=dict)  # The first block is read many times.

    def __len__(self) -> int:
        return len(self.columns[0])


class Table:
    """A text table.

    Attributes:
        names: The header's cell for each column, or "" where there is none. A second row of the
            header, which holds units, is appended in brackets.
        title: The lines above the header.
        producer: The program that wrote it, where that is known. It may have added units.
        has_sensors_in_turn: Whether some lines are labelled as the gyro's, and others not.
        first: The first block of rows, from which to judge units.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = Lines(path)
        lines = list(islice((line for block, _ in self._lines for line in block), 5000))
        filled = [(number, line) for number, line in enumerate(lines) if line.strip()]
        filled = filled[: MAX_TITLE_LINES + 100]
        body = [line for _, line in filled if not _is_comment(line)][-20:]
        if body and (widest := max(map(body[-1].count, _SEPARATORS[:-1]))) >= MAX_COLUMNS:
            raise RecordingError(
                f"{path} has {widest + 1:,} columns, and the limit is {MAX_COLUMNS:,}"
            )
        top = [line.lstrip("#/% ") for _, line in filled[:50]]
        self._separator = max(_SEPARATORS, key=lambda mark: _fitness(body, top, mark))
        rows = _split([line for _, line in filled], self._separator)
        start = self._find_data(rows, _split(body, self._separator))
        start += _count_preamble(rows[start:])
        self._start = filled[start][0]
        self.has_sensors_in_turn = _has_sensors_in_turn(body)
        self._width = _most_common([len(row) for row in rows[start:] if _count_values(row)])
        self.names = self._read_header([line for _, line in filled[:start]], rows[start])
        self.title = "\n".join(lines[: self._start])
        self.producer, self.names = recognise(self.names, self.title, rows[start])
        self._kept: tuple[int, str] | None = None
        self.numerals = Numerals([row for row in rows[start:] if len(row) == self._width])
        self._may_have_totals = not _TOTAL.match(rows[start][0])
        self._skipped = self._unreadable = 0
        self._example = ""
        self.first = next(self.rows(), Rows([()] * self._width, 1.0))

    @property
    def notes(self) -> list[str]:
        """What could not be read so far, in words."""
        name = self.path.name
        notes = [f"{name}: {damage}." for damage in self._lines.damage]
        if self._skipped:
            notes.append(f"{name}: skipped {self._skipped:,} lines that are not whole rows.")
        if self._unreadable:
            notes.append(
                f"{name}: {self._unreadable:,} cells are not numbers, such as {self._example!r}."
            )
        return notes

    def rows(self) -> Iterator[Rows]:
        """Yield all rows in blocks. Comments, blank lines and broken rows are left out."""
        self._skipped = self._unreadable = 0
        to_skip = self._start
        for lines, progress in self._lines:
            lines, to_skip = lines[to_skip:], max(to_skip - len(lines), 0)
            lines = [
                line
                for line in lines
                if line and not (line.startswith(_COMMENT_MARKS) and _is_comment(line))
            ]
            rows = _split(lines, self._separator)
            if any(len(row) != self._width for row in rows):
                rows = [whole for row in rows if (whole := self._fit(row))]
            while rows and self._may_have_totals and _TOTAL.match(rows[-1][0]):  # A spreadsheet's.
                rows.pop()
            if self.numerals.grouping:
                rows = list(map(self.numerals.ungrouped, rows))
            if self._kept:
                rows = [row for row in rows if row[self._kept[0]].strip() == self._kept[1]]
            if rows:
                yield Rows(list(zip(*rows, strict=True)), progress)

    def keep_only(self, column: int, cell: str) -> None:
        """From now on, leave out the rows that have another cell in a column."""
        self._kept = column, cell
        self.first = next(self.rows(), Rows([()] * self._width, 1.0))

    def again(self) -> "Table":
        """Return the same rows, to be read beside these with their own counts."""
        return copy.copy(self)

    def numbers(self, rows: Rows, columns: Sequence[int]) -> Floats:
        """Return (n, len(columns)) values, with NaN for cells that hold no number."""
        values = np.empty((len(rows), len(columns)))
        for place, column in enumerate(columns):
            cells = rows.columns[column]
            try:
                if column not in rows.parsed:
                    plain = (
                        map(self.numerals.plain, cells) if self.numerals.decimal_comma else cells
                    )
                    rows.parsed[column] = np.fromiter(map(float, plain), float, len(rows))
                values[:, place] = rows.parsed[column]
            except ValueError:
                values[:, place] = [self._number(cell) for cell in cells]
        return values

    def count_skipped(self, count: int) -> None:
        """Record rows that the caller had to leave out."""
        self._skipped += count

    def _number(self, cell: str) -> float:
        try:
            return float(self.numerals.plain(cell)) if cell else np.nan
        except ValueError:
            if cell.strip().lower() not in _MISSING:
                self._unreadable += 1
                self._example = self._example or cell[:40]
            return np.nan

    def _fit(self, row: list[str]) -> list[str] | None:
        """Return `row` at the table's width if only empty cells are lacking or left over."""
        named = max((i + 1 for i, name in enumerate(self.names) if name), default=self._width)
        if len(row) >= min(named, self._width) and not "".join(row[self._width :]).strip():
            return (row + [""] * self._width)[: self._width]
        self._skipped += bool("".join(row).strip())
        return None

    def _find_data(self, rows: list[list[str]], body: list[list[str]]) -> int:
        """Return the index of the first row that is shaped like those further down."""
        most = max(map(_count_values, body), default=0)
        body = [row for row in body if _count_values(row) >= min(most, 2)]
        if most:
            width = _most_common([len(row) for row in body])
            words = _most_common([_count_words(row) for row in body])
            for index, row in enumerate(rows):
                values = _count_values(row)
                shaped = values >= min(most, 2) and len(row) >= width - 1
                if shaped and not _is_comment(row[0]) and _count_words(row) <= words + values // 5:
                    return index
        raise RecordingError(
            f"{self.path} is neither a bag nor a table: it has no rows of numbers in its first "
            f"{MAX_TITLE_LINES:,} lines"
        )

    def _read_header(self, lines: list[str], first_row: list[str]) -> list[str]:
        lines = [re.sub(r"^\s*(#+|//)\s*", "", line) for line in lines]
        filled = sum(bool(cell.strip()) for cell in first_row)
        if self._separator == " ":  # Keep a unit with its name.
            lines = [re.sub(r"\s*[\[(].*?[])]", lambda m: "".join(m[0].split()), s) for s in lines]
        rows = [
            [cell.strip() for cell in row]
            for row in _split(lines, self._separator)
            if 2 * _count_words(row) >= filled or 2 * _count_words(row) >= len(row) > 3
        ]
        if self._separator == " ":  # Prose splits into words too.
            rows = [row for row in rows if len(row) == self._width]
        if not rows:
            return [""] * self._width
        names = rows[-1]
        if len(rows) > 1 and 2 * len(set(names)) <= len(names) + 2 and len(rows[-2]) == len(names):
            units = [re.sub(r"^[\[(](.*)[])]$", r"\1", unit) for unit in names]
            if len(set(rows[-2])) > len(set(names)):
                names = [f"{n} [{u}]" if u else n for n, u in zip(rows[-2], units, strict=True)]
        if filled > len(names) + 1 and self._separator == ",":
            raise RecordingError(
                f"{self.path} has {len(names)} names but {filled} values in a row, as if commas "
                "were both separator and decimal mark. Save it with another separator"
            )
        if filled == len(names) + 1 == self._width:  # R writes no name above its row labels.
            names = ["", *names]
        return (names + [""] * self._width)[: self._width]


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """Return exactly one row for each line, so that a stray quote cannot swallow the next."""
    if separator == " ":
        return [line.replace('"', "").split() for line in lines]
    return [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        if '"' in line
        else line.split(separator)
        for line in lines
    ]


def _fitness(body: list[str], top: list[str], separator: str) -> float:
    """The share of cells that are values. Several columns beat one, more so under as many names."""
    rows = [row for row in _split(body, separator) if _count_values(row)]
    values, words = sum(map(_count_values, rows)), sum(map(_count_words, rows))
    if not values:
        return 0.0
    width = _most_common([len(row) for row in rows])
    headers = (row for row in _split(top, separator) if len(row) == width > 3)
    is_named = separator != " " and any(not _count_values(row) for row in headers)
    return values / (values + words) + (width > 1) + is_named


def _count_preamble(rows: list[list[str]]) -> int:
    """Above a table of whole counts, a few rows of fractions hold its settings."""
    if len(rows) < 5 * _MOST_PREAMBLE:
        return 0
    fractions = [any("." in cell for cell in row) for row in rows]
    count = fractions.index(False) if False in fractions[:_MOST_PREAMBLE] else 0
    return 0 if any(fractions[count:]) else count


def _has_sensors_in_turn(lines: list[str]) -> bool:
    labels = Counter(("gyr" in line.lower(), "acc" in line.lower()) for line in lines)
    return min(labels[True, False], labels[False, True]) > len(lines) / 7


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not _SHEET_ERROR.match(line)


def _count_values(row: list[str]) -> int:
    return sum(len(cell) < 64 and bool(_VALUE.fullmatch(cell.strip())) for cell in row)


def _count_words(row: list[str]) -> int:
    return sum(cell.strip().lower() not in _MISSING for cell in row) - _count_values(row)


def _most_common(values: list[int]) -> int:
    return Counter(values).most_common(1)[0][0]
