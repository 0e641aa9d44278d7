"""Whole processes: the replay beside a loop that only deserialises, and over an hour of data."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from reporting import header, row

from runge_attitude.recordings.tables.text import digits
from runge_attitude.simulation import Simulation

OURS = ("-m", "runge_attitude")
SENSOR = {"motion": "tumbling", "gyro_noise": 2e-4, "accel_noise": 2e-3}
ROSBAGS_LOOP = """
import sys
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path(sys.argv[1])]) as reader:
    wanted = [each for each in reader.connections if each.msgtype == "sensor_msgs/msg/Imu"]
    for connection, _, data in reader.messages(wanted):
        reader.deserialize(data, connection.msgtype)
"""


def run(*words: object) -> tuple[float, float]:
    """Return the seconds of CPU and the peak MB of a Python process."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *map(str, words)], **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"This failed: {words}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def record(path: Path, minutes: float) -> None:
    if path.suffix != ".csv":
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in SENSOR.items()]
        run(*OURS, "simulate", "-o", path, "--duration-s", 60 * minutes, *flags)
        return
    with path.open("wb") as file:
        file.write(b"time [ns],gx,gy,gz,ax,ay,az\n")
        for stamps_ns, gyro, accel, *_ in Simulation(duration_s=60 * minutes, **SENSOR).chunks():
            values = map(digits.floats, [*gyro.T, *accel.T])
            file.write(digits.join([digits.integers(stamps_ns), *values], ","))


def main() -> None:
    header("1 kHz", "minutes", "replay, s", "peak MB", "rosbags loop, s", "ratio")
    for suffix, lengths in ((".mcap", (0.1, 10, 60)), (".db3", (0.1, 10, 60)), (".csv", (10, 60))):
        for minutes in lengths:
            with tempfile.TemporaryDirectory() as folder:
                path, rounds = Path(folder, f"imu{suffix}"), range(1 if minutes > 10 else 3)
                record(path, minutes)
                replay = (*OURS, "replay", path, "-o", Path(folder, "out.csv"))
                ours_s, peak_mb = min(run(*replay) for _ in rounds)
                peer = ["", ""]
                if suffix != ".csv":
                    peer_s = min(run("-c", ROSBAGS_LOOP, path)[0] for _ in rounds)
                    peer = [f"{peer_s:.2f}", f"{ours_s / peer_s:.2f}"]
                row(f"`{suffix}`", minutes, f"{ours_s:.2f}", round(peak_mb), *peer)
                if (suffix, minutes) == (".mcap", 60):
                    ours_s, peak_mb = run(*replay, "--smooth")
                    row("`.mcap`, `--smooth`", minutes, f"{ours_s:.2f}", round(peak_mb), "", "")


if __name__ == "__main__":
    main()
