"""The node's own settings, and how those of imu_filter_madgwick map to the estimator's."""

from dataclasses import dataclass
from typing import Any

from runge_attitude.checks.options import assign, option
from runge_attitude.errors import SettingsError
from runge_attitude.settings import Settings

# Parameters of imu_filter_madgwick that tune its filter or its debugging.
IGNORED = (
    "gain",
    "zeta",
    "stateless",
    "orientation_stddev",
    "publish_debug_topics",
    "use_magnetic_field_msg",
)


@dataclass(frozen=True, init=False)
class NodeSettings:
    """What the node takes and publishes."""

    accel_topic: str = option(
        "", str, "Imu topic of an accelerometer that is published apart from the gyro."
    )
    sync_topic: str = option(
        "", str, "Topic, of any type that starts with a Header, whose stamps attitude/synced gets."
    )
    sync_history_s: float = option(
        10.0, float, "How old a stamp on sync_topic may be.", unit="s", low=0, high=600
    )
    publish_angular_acceleration: bool = option(False, bool, "Publish imu/angular_acceleration.")
    publish_tf: bool = option(False, bool, "Publish the transform from fixed_frame to the IMU.")
    reverse_tf: bool = option(False, bool, "Publish it from the IMU to fixed_frame instead.")
    fixed_frame: str = option("odom", str, "The world frame's name in that transform.")
    remove_gravity_vector: bool = option(
        False, bool, "Subtract gravity from the acceleration in imu/data."
    )
    use_mag: bool = option(False, bool, "Another way to set aiding to magnetic.")
    constant_dt: float = option(
        0.0, float, "Another way to set rate_hz, as its inverse.", unit="s", low=0, high=1000
    )
    mag_bias_x: float = option(0.0, float, "Another way to set hard_iron's x.", unit="T")
    mag_bias_y: float = option(0.0, float, "Another way to set hard_iron's y.", unit="T")
    mag_bias_z: float = option(0.0, float, "Another way to set hard_iron's z.", unit="T")

    def __init__(self, **settings: Any) -> None:
        assign(self, settings)
        if self.publish_tf and not self.fixed_frame:
            raise SettingsError("publish_tf needs a fixed_frame")


def estimator_settings(given: dict[str, Any], own: NodeSettings, use_sim_time: bool) -> Settings:
    """Return the estimator's settings, with what the node's own imply."""
    plain, default = Settings(**given), Settings()
    implied: dict[str, tuple[str, Any]] = {}
    if own.use_mag:
        implied["aiding"] = ("use_mag", "magnetic")
    if own.constant_dt:
        implied["rate_hz"] = ("constant_dt", 1 / own.constant_dt)
    if any(bias := (own.mag_bias_x, own.mag_bias_y, own.mag_bias_z)):
        implied["hard_iron"] = ("mag_bias_x, mag_bias_y or mag_bias_z", bias)
    values = dict(given)
    for name, (alias, value) in implied.items():
        if getattr(plain, name) not in (value, getattr(default, name)):
            raise SettingsError(f"{alias} contradicts {name}; set only one of them")
        values[name] = value
    if plain.on_jump_back == "auto" and use_sim_time:
        values["on_jump_back"] = "reset"
    return Settings(**values)
