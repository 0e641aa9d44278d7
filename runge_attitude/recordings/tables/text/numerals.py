"""The ways in which people and spreadsheets spell a number."""

import re
import unicodedata
from collections.abc import Sequence

SPACING = "'’ \u00a0\u202f\u2009"  # between thousands
_POINT_GROUPED = re.compile(r"\s*-?\d{1,3}(\.\d{3}){2,}\s*")
_NEGATIVE = re.compile(r"\s*(?:\((.+)\)|(.*\d)-)\s*")  # as in accounting


class Numerals:
    """Learns from a table's first rows what its points and commas mean.

    Attributes:
        grouping: the one that stands between thousands, where a column proves that.
    """

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=False)]
        cells = [cell for column in columns for cell in column]
        point, comma = (any(map(_fraction_by(mark).fullmatch, cells)) for mark in ".,")
        self.grouping = ""
        if not point and any(_is_grouped(column, ".", comma) for column in columns):
            self.grouping = "."
        elif not comma and any(_is_grouped(column, ",", point) for column in columns):
            self.grouping = ","
        self._grouped = _grouped_by(self.grouping or ".")
        self.decimal_comma = comma or (self.grouping != "," and _has_only_commas(cells))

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


def _fraction_by(mark: str) -> re.Pattern[str]:
    """Match a number in which the mark cannot stand between thousands."""
    m, whole = f"[{mark}]", r"[\d.]*\d" if mark == "," else r"[\d,]*\d"
    return re.compile(
        rf"[-+−]?(0?{m}\d+|{whole}{m}(\d{{1,2}}|\d{{4,}})|\d{{4,}}{m}\d+)(e[-+]?\d+)?", re.I
    )


def _grouped_by(mark: str) -> re.Pattern[str]:
    return re.compile(rf"\s*-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+\s*")


def _is_grouped(column: Sequence[str], mark: str, is_free: bool) -> bool:
    """1.000 is a thousand beside 980 or 1.000.000, or if fractions have the other mark."""
    marked = [cell for cell in column if mark in cell]
    if not marked or not all(map(_grouped_by(mark).fullmatch, marked)):
        return False
    # A spreadsheet leaves a column that holds text as it was, with its old decimal mark.
    is_free = is_free and not any(cell[:1].isalpha() or cell[:1] == "#" for cell in column)
    return is_free or any(
        cell.count(mark) > 1 or (len(cell) == 3 and cell.isdecimal()) for cell in column
    )


def _has_only_commas(cells: list[str]) -> bool:
    point = re.compile(r"[-+−]?[\d,]*\.\d+(e[-+]?\d+)?", re.I)
    comma = re.compile(r"-?\d+,\d+")
    return not any(map(point.fullmatch, cells)) and any(map(comma.fullmatch, cells))
