"""Read the fitted numbers, and put those of a motion and a grade together with the user's word."""

import csv
import functools
from pathlib import Path

from runge_attitude.settings import Settings

TABLE = Path(__file__).with_name("fitted.csv")
Values = dict[str, float]
_COMMON = ("imu", "lane", "bank", "rest", "aids", "compass", "smoother")
_OF_THE_GYRO = ("gyro_noise", "bias_walk", "shake_noise", "shake_walk", "rate_noise", "warming")
MOTION_NAMES = ("slow", "fast", "wheel", "wing", "rotor")
PLATFORMS = {
    "handheld": "slow",
    "ground": "wheel",
    "legged": "slow",
    "multirotor": "rotor",
    "fixed_wing": "wing",
}
WARMING = 2e-5  # rad/s per s: 0.7°/s in ten minutes


@functools.cache
def stored() -> Values:
    """Return them by `group.name`."""
    with TABLE.open(encoding="utf-8") as file:
        return {row["name"]: float(row["value"]) for row in csv.DictReader(file)}


def stated_motion(settings: Settings) -> int:
    """Return the index of the motion whose odds the platform raises, or -1."""
    return (
        MOTION_NAMES.index(PLATFORMS[settings.platform]) if settings.platform in PLATFORMS else -1
    )


class Tables:
    """The fitted numbers describe a consumer gyro, which is what the settings' defaults state."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._groups: dict[str, Values] = {}
        for key, value in stored().items():
            group, name = key.split(".")
            self._groups.setdefault(group, {})[name] = value
        self._common = {"warming": WARMING, "odds": 1.0, "grade_odds": 1.0, "caution": 1.0}
        for group in _COMMON:
            self._common |= self._groups[group]

    def of(self, model: str, grade: str) -> Values:
        """Return the fields of a lane's `Numbers`."""
        settings, values = self._settings, self._common | self._groups[model] | self._groups[grade]
        for name in ("push", "jitter"):
            values.setdefault(f"{name}_across", values[f"{name}_along"])
        values["calm_walk"] = min(values["bias_walk"], self._groups["raw"]["bias_walk"])
        for name in (*_OF_THE_GYRO, "calm_walk"):
            values[name] *= settings.gyro_noise / Settings.gyro_noise
        values["white_noise"], values["whole_bias"] = settings.gyro_noise, settings.gyro_bias_sigma
        values["gyro_bias"] = min(values.get("gyro_bias", 1.0), settings.gyro_bias_sigma)
        if settings.gyro_bias_walk is not None:
            values["calm_walk"] = settings.gyro_bias_walk
            if grade in ("good", "raw"):
                values["bias_walk"] = settings.gyro_bias_walk
        return values
