"""Print whole arrays of numbers at once. One `repr` for each would take most of a replay's time.

Each function returns an (n, width) array of ASCII codes, in which zeros are padding.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from runge_attitude.checks.arrays import Floats, Ints

Text = NDArray[np.uint8]

_MAX_EXPONENT = 99
_FOUR_DIGITS = (
    (np.arange(10_000)[:, None] // (1000, 100, 10, 1) % 10 + ord("0")).astype(np.uint8).view("u4")
).ravel()


def join(columns: Sequence[Text], separator: str) -> bytes:
    """Return one line for each row of the columns."""
    between = np.full((len(columns[0]), 1), ord(separator), np.uint8)
    lines = np.concatenate([part for column in columns for part in (column, between)], axis=1)
    lines[:, -1] = ord("\n")
    return lines.tobytes().translate(None, b"\0")


def integers(values: Ints, decimals: int = 0) -> Text:
    """Print `values` / 10^decimals exactly."""
    magnitudes = np.abs(values).astype(np.uint64)
    width = max(len(str(magnitudes.max(initial=0))), decimals + 1)
    text = _digits(magnitudes, width)
    if len(str(magnitudes.min(initial=2**63))) < width:
        whole = text[:, : width - decimals - 1]
        whole *= np.logical_or.accumulate(whole != ord("0"), axis=1)
    if decimals:
        text = np.insert(text, width - decimals, ord("."), axis=1)
    return np.column_stack([(values < 0) * np.uint8(ord("-")), text])


def floats(values: Floats) -> Text:
    """Print with 17 significant digits, which read back as the very same doubles."""
    magnitudes = np.abs(values)
    usual = (magnitudes > 10.0 ** (1 - _MAX_EXPONENT)) & (magnitudes < 10.0 ** (_MAX_EXPONENT - 1))
    magnitudes = np.where(usual, magnitudes, 1.0)
    exponents = np.floor(np.log10(magnitudes)).astype(np.int64)
    mantissas = _scaled(magnitudes, exponents)
    # Next to a power of ten, the logarithm can round to the wrong side.
    usual &= (mantissas >= 10**16) & (mantissas < 10**17)
    digits = _digits(mantissas * usual, 17)
    text = np.zeros((len(values), 24), np.uint8)
    text[:, 0] = np.signbit(values) * np.uint8(ord("-"))
    text[:, 1], text[:, 3:19] = digits[:, 0], digits[:, 1:]
    text[:, 2], text[:, 19] = b".e"
    text[:, 20] = np.where(exponents < 0, ord("-"), ord("+"))
    text[:, 21:23] = _digits(np.abs(exponents), 2)
    text[values == 0, 2:] = 0
    rare = ~usual & (values != 0)
    spelt = np.array([repr(value) for value in values[rare].tolist()], "S24")
    text[rare] = spelt.view(np.uint8).reshape(-1, 24)
    return text


def _digits(values: NDArray[np.integer], width: int) -> Text:
    groups = np.empty((len(values), -(-width // 4)), np.uint32)
    for place in reversed(range(groups.shape[1])):
        rest = values // 10_000
        groups[:, place] = _FOUR_DIGITS.take((values - rest * 10_000).astype(np.intp))
        values = rest
    return groups.view(np.uint8)[:, -width:]


def _scaled(magnitudes: Floats, exponents: Ints) -> Ints:
    """Round magnitudes x 10^(16 - exponents) to integers, by Dekker's exact product."""
    power, power_error = _powers().take(exponents + _MAX_EXPONENT, axis=1)
    product = magnitudes * power
    (a, b), (c, d) = _halves(magnitudes), _halves(power)
    error = (a * c - product) + a * d + b * c + b * d + magnitudes * power_error
    return product.astype(np.int64) + np.rint(error).astype(np.int64)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


@cache
def _powers() -> Floats:
    """10^(16 - exponent) for each exponent, as the nearest double and what that leaves out."""
    pairs = []
    for exponent in range(-_MAX_EXPONENT, _MAX_EXPONENT + 1):
        top, bottom = 10 ** max(16 - exponent, 0), 10 ** max(exponent - 16, 0)
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        pairs.append(
            (top / bottom, (top * near_bottom - near_top * bottom) / (bottom * near_bottom))
        )
    return np.array(pairs).T.copy()
