"""The command that plays a bag into the node."""

from contextlib import suppress
from pathlib import Path

from runge_attitude.errors import AttitudeError
from runge_attitude.recordings.bags.bag import Bag

NODE_TOPICS = ("/imu/data_raw", "/imu/mag", "/imu/data", "/imu/gyro_bias", "/attitude")


def play_command(bag: str, imu_topic: str, mag_topic: str, rate: str, loop: bool) -> list[str]:
    """Return the words of `ros2 bag play`. Each topic has one rule at most."""
    # The bag may hold topics that are named like the node's. Those move under /recorded.
    remaps = {topic: f"/recorded{topic}" for topic in NODE_TOPICS}
    remaps["/" + imu_topic.lstrip("/")] = "/imu/data_raw"
    remaps["/" + mag_topic.lstrip("/")] = "/imu/mag"
    # The delay gives the node time to start and to connect.
    command = ["ros2", "bag", "play", bag, "--delay", "3", "--rate", rate, *["--loop"] * loop]
    # A recorded clock is played like any topic, and a remapping would move the player's own too.
    command += ["--clock"] * (not _has_clock(Path(bag)))
    return [*command, "--remap", *(f"{old}:={new}" for old, new in remaps.items())]


def _has_clock(path: Path) -> bool:
    with suppress(AttitudeError, OSError), Bag(path) as bag:  # The player says what is wrong.
        return next(bag.payloads("/clock"), None) is not None
    return False
