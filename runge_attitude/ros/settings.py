"""The node's own settings, and how those of imu_filter_madgwick map to the estimator's."""

from dataclasses import dataclass
from typing import Any

from runge_attitude.checks.options import assign, is_given, option, with_options
from runge_attitude.errors import SettingsError
from runge_attitude.fusion.aids.table import AIDS, Aid
from runge_attitude.settings import Settings

# Parameters of imu_tools' two filters that tune them or their debugging.
IGNORED = (
    "gain",
    "zeta",
    "stateless",
    "orientation_stddev",
    "publish_debug_topics",
    "use_magnetic_field_msg",
    "time_jump_threshold",
    "gain_acc",
    "gain_mag",
    "bias_alpha",
    "do_bias_estimation",
    "do_adaptive_gain",
)
RCLPY_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
# How a parameter file or `ros2 param dump` spells a value that is not set.
UNSET: tuple[Any, ...] = (None, "null", "", [])
# Parameters that may be set while the node runs.
CHANGEABLE = (
    "yaw_offset",
    "declination",
    "gyro_bias",
    "accel_offset",
    "accel_matrix",
    "hard_iron",
    "soft_iron",
    "mag_bias_x",
    "mag_bias_y",
    "mag_bias_z",
    *(name for aid in AIDS for name in (aid.offset, aid.delay) if name),
    "remove_gravity_vector",
    "remove_gyro_bias",
)
# Launch arguments that overrule the parameter files, unless they are left empty.
LAUNCH_ARGUMENTS = {
    "platform": "any, handheld, ground, legged, multirotor or fixed_wing",
    **{aid.topic: aid.help for aid in AIDS},
    "base_frame": "The frame that all outputs are for",
}


def _topic_option(aid: Aid) -> Any:
    *others, last = (kind.rpartition("/")[2] for kind in aid.types)
    kinds = f"{', '.join(others)} or {last}" if others else last
    return option("", str, f"{aid.help}: {kinds}.")


@dataclass(frozen=True, init=False)
@with_options("accel_topic", {aid.topic: _topic_option(aid) for aid in AIDS})
class NodeSettings:
    """What the node takes and publishes. Each aid has a topic here too."""

    accel_topic: str = option(
        "", str, "Imu topic of an accelerometer that is published apart from the gyro."
    )
    input_reliability: str = option(
        "best_effort",
        str,
        "QoS of the IMU's and the magnetometer's topics. Best effort hears every publisher.",
        choices=("best_effort", "reliable"),
    )
    base_frame: str = option(
        "",
        str,
        "Frame that all outputs are for. /tf_static says where the IMU is in it, as far as "
        "mounting_rpy and mounting_xyz are not given.",
    )
    sync_topic: str = option(
        "", str, "Topic, of any type that starts with a Header, whose stamps attitude/synced gets."
    )
    sync_history_s: float = option(
        10.0, float, "How old a stamp on sync_topic may be.", unit="s", low=0, high=600
    )
    publish_angular_acceleration: bool = option(False, bool, "Publish imu/angular_acceleration.")
    publish_tf: bool = option(
        False, bool, "Publish the transform from fixed_frame to base_frame, or else to the IMU."
    )
    reverse_tf: bool = option(False, bool, "Publish it the other way round.")
    fixed_frame: str = option("odom", str, "The world frame's name.")
    attitude_in_fixed_frame: bool = option(
        False, bool, "Give attitude and attitude/synced fixed_frame as their frame_id."
    )
    remove_gyro_bias: bool = option(
        False, bool, "Subtract the bias from the rate in imu/data, and fill in its covariances."
    )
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
        for name in ("publish_tf", "attitude_in_fixed_frame"):
            if getattr(self, name) and not self.fixed_frame:
                raise SettingsError(f"{name} needs a fixed_frame")
        if self.publish_tf and self.base_frame == self.fixed_frame:
            raise SettingsError("publish_tf needs a base_frame other than fixed_frame")


def stated_mounting(settings: Settings) -> int:
    """Count the given ones of the mounting's two parts. /tf_static is asked for the others."""
    return is_given(settings, "mounting_rpy") + is_given(settings, "mounting_xyz")


def estimator_settings(given: dict[str, Any], own: NodeSettings, use_sim_time: bool) -> Settings:
    """Return the estimator's settings, with what the node's own imply."""
    values = implied_settings(given, own)
    if values.get("on_jump_back", "auto") == "auto" and use_sim_time:
        values["on_jump_back"] = "reset"
    return Settings(**values)


def implied_settings(given: dict[str, Any], own: NodeSettings) -> dict[str, Any]:
    """Return those that were given, and those that imu_filter_madgwick's names stand for."""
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
    return values
