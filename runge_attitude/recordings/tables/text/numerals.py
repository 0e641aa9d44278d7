"""The ways in which people and spreadsheets spell a number."""

import re
import unicodedata
from collections.abc import Sequence

SPACING = "'’ \u00a0\u202f\u2009"  # between thousands
_POINT_GROUPED = re.compile(r"\s*-?\d{1,3}(\.\d{3}){2,}\s*")
# One that cannot stand between thousands.
_DECIMAL_COMMA = re.compile(
    r"[-+−]?(0?,\d+|[\d.]*\d,(\d{1,2}|\d{4,})|\d{4,},\d+)(e[-+]?\d+)?", re.I
)
_NEGATIVE = re.compile(r"\s*(?:\((.+)\)|(.*\d)-)\s*")  # as in accounting


class Numerals:
    """Learns from a table's first rows what its points and commas mean.

    Attributes:
        grouping: the one that stands between thousands, where a column proves that.
    """

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=False)]
        has_commas = any(_DECIMAL_COMMA.fullmatch(cell) for column in columns for cell in column)
        marks = (
            mark
            for mark, is_free in ((".", has_commas), (",", False))
            if any(_is_grouped(column, mark, is_free) for column in columns)
        )
        self.grouping = next(marks, "")
        self._grouped = _grouped_by(self.grouping or ".")
        cells = [cell for column in columns for cell in column]
        self.decimal_comma = has_commas or (self.grouping != "," and _has_only_commas(cells))

    def ungrouped(self, row: Sequence[str]) -> list[str]:
        """Take the `grouping` out of whole numbers, which would else pass for fractions."""
        return [
            cell.replace(self.grouping, "") if self._grouped.fullmatch(cell) else cell
            for cell in row
        ]

    def plain(self, cell: str) -> str:
        """Spell a number as Python does."""
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if negative := _NEGATIVE.fullmatch(cell):
            cell = "-" + (negative[1] or negative[2])
        if (self.decimal_comma and "," in cell) or _POINT_GROUPED.fullmatch(cell):
            cell = cell.replace(".", "").replace(",", ".")
        else:
            cell = cell.replace(",", "")
        for mark in SPACING:
            cell = cell.replace(mark, "")
        return cell


def _grouped_by(mark: str) -> re.Pattern[str]:
    return re.compile(rf"\s*-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+\s*")


def _is_grouped(column: Sequence[str], mark: str, is_free: bool) -> bool:
    """1.000 is a thousand beside 980 or 1.000.000, or if fractions have the other mark."""
    marked = [cell for cell in column if mark in cell]
    if not marked or not all(map(_grouped_by(mark).fullmatch, marked)):
        return False
    return is_free or any(
        cell.count(mark) > 1 or (len(cell) == 3 and cell.isdecimal()) for cell in column
    )


def _has_only_commas(cells: list[str]) -> bool:
    point = re.compile(r"[-+−]?[\d,]*\.\d+(e[-+]?\d+)?", re.I)
    comma = re.compile(r"-?\d+,\d+")
    return not any(map(point.fullmatch, cells)) and any(map(comma.fullmatch, cells))
