"""Read dates and times of day to the nanosecond."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MOMENT = re.compile(
    r"""(?:(?P<date>.*?\w)(?:T|_|,?\s+))??
    (?:(?P<hour>\d{1,2}):)?(?P<minute>\d{1,2}):(?P<second>\d\d)(?:(?P<mark>[.,:])(?P<fraction>\d+))?
    \s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?
    \s*(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?""",
    re.I | re.X,
)
_YEAR_LAST = re.compile(r"\s*(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b")


def possible_orders(cells: Iterable[str]) -> set[str]:
    """Return those of `dmy` and `mdy` that fit. Only one is left where it makes no difference."""
    orders, matters = {"dmy", "mdy"}, False
    for match in filter(None, map(_YEAR_LAST.match, cells)):
        first, second = int(match[1]), int(match[3])
        matters |= first != second
        if first > 12 or match[2] == ".":
            orders.discard("mdy")
        elif second > 12:
            orders.discard("dmy")
    return orders if matters and orders else {"dmy"}


def parse_moment(cell: str, order: str) -> int | None:
    """Return nanoseconds since 1970, or since midnight without a date. No zone means UTC."""
    match = _MOMENT.fullmatch(cell.strip())
    days = _days(match["date"] or "", order) if match else None
    if not match or days is None:
        return None
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    zone = 60 * int(match["zone_hour"] or 0) + int(match["zone_minute"] or 0)
    minutes = (
        60 * (24 * days + hour) + int(match["minute"]) + (zone if match["sign"] == "-" else -zone)
    )
    # After a colon come milliseconds, which WitMotion's app does not pad.
    fraction = (match["fraction"] or "").rjust(3 * (match["mark"] == ":"), "0")
    nanoseconds = int(fraction[:9].ljust(9, "0"))
    return (60 * minutes + int(match["second"])) * 10**9 + nanoseconds


@lru_cache(maxsize=16)
def _days(text: str, order: str) -> int | None:
    if not text:
        return 0
    numbers = re.findall(r"\d+", text)
    months = [number for number, name in enumerate(_MONTHS, 1) if name in text.lower()]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    elif months and len(numbers) == 2:
        numbers, order = [numbers[0], str(months[0]), numbers[1]], "dmy"
    if len(numbers) != 3:
        return None
    parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, map(int, numbers), strict=True))
    try:
        date = datetime.date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"])
    except (ValueError, OverflowError):
        return None
    return (date - datetime.date(1970, 1, 1)).days
