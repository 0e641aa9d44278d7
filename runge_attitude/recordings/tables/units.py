"""Units as people spell them in a header."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from runge_attitude.settings import STANDARD_GRAVITY


@dataclass(frozen=True)
class Unit:
    """What a unit measures, and its size in SI units (in nanoseconds, for a time)."""

    measures: str
    size: float


_DEGREE = math.pi / 180
_ANGLES = {
    "rad|radians?|r": 1.0,
    "mrad": 1e-3,
    "urad": 1e-6,
    "deg|degrees?|d": _DEGREE,
    "mdeg|md": _DEGREE / 1000,
    "arcsec(ond)?s?": _DEGREE / 3600,
}
_SECOND = "(s|secs?|seconds?)"
_PER_SECOND = f"((/|p|per)?{_SECOND}|{_SECOND}-1)"
_METRE = "(m|met(er|re)s?)"
_PER_SQUARE_SECOND = f"((/|p|per)?({_SECOND}(2|squared|/?{_SECOND})|{_SECOND}-2))"
_SPELLINGS = {
    _SECOND: Unit("time", 10**9),
    f"ms|millis|m(illi)?{_SECOND}": Unit("time", 10**6),
    f"us|micros|(u|micro){_SECOND}": Unit("time", 10**3),
    f"ns|nanos|n(ano)?{_SECOND}": Unit("time", 1),
    "min|minutes?": Unit("time", 60 * 10**9),
    **{f"({angle}){_PER_SECOND}": Unit("rate", size) for angle, size in _ANGLES.items()},
    "deg/(h|hr|hour)|degh-1|dph": Unit("rate", _DEGREE / 3600),
    "rpm": Unit("rate", math.tau / 60),
    **{f"(?!.$)({angle})": Unit("angle", size) for angle, size in _ANGLES.items()},
    f"(rad|deg){_PER_SQUARE_SECOND}": Unit("other", 1.0),
    _METRE + _PER_SQUARE_SECOND: Unit("acceleration", 1.0),
    f"cm{_PER_SQUARE_SECOND}": Unit("acceleration", 0.01),
    f"mm{_PER_SQUARE_SECOND}": Unit("acceleration", 0.001),
    f"ft{_PER_SQUARE_SECOND}": Unit("acceleration", 0.3048),
    "g|g's|gn|g0": Unit("acceleration", STANDARD_GRAVITY),
    "mg|millig": Unit("acceleration", STANDARD_GRAVITY / 1000),
    _METRE + _PER_SECOND: Unit("velocity", 1.0),
    f"cm{_PER_SECOND}": Unit("velocity", 0.01),
    f"mm{_PER_SECOND}": Unit("velocity", 0.001),
    "km/?hr?|kph|kmph": Unit("velocity", 1 / 3.6),
    "mph": Unit("velocity", 0.44704),
    "knots?|kts?|kn": Unit("velocity", 1852 / 3600),
    "tesla|t": Unit("field", 1.0),
    "mt": Unit("field", 1e-3),
    "ut|microtesla": Unit("field", 1e-6),
    "nt|nanotesla": Unit("field", 1e-9),
    "gauss|ga": Unit("field", 1e-4),
    "mgauss|milligauss": Unit("field", 1e-7),
}


def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells, if any. A factor may lead it, as in `0.1 deg/s`."""
    if scaled := re.fullmatch(r"(\d[\d.]{0,30}(?:e[-+]?\d\d?)?) +(\D.*)", text, re.I):
        unit = parse_unit(scaled[2])
        with suppress(ValueError):
            return unit and Unit(unit.measures, unit.size * float(scaled[1]))
    text = re.sub("[°º˚]", "deg", text)
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("−", "-")
    text = re.sub(r"[\s^*·⋅._{}()]", "", text)
    return next((unit for form, unit in _SPELLINGS.items() if re.fullmatch(form, text)), None)
