"""demo_monitor: listen to the simulated IMU and the node, then show who was how far off."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import QuaternionStamped
from sensor_msgs.msg import Imu

from runge_attitude.checks.options import assign, option
from runge_attitude.errors import AttitudeError
from runge_attitude.ros import cdr, parameters, process, topics
from runge_attitude.ros.demo import comparison

# The node settles its last samples after a second of silence.
END_S, PATIENCE_S = 2, 30


@dataclass(frozen=True, init=False)
class MonitorSettings:
    """Where the result goes."""

    plot: str = option("out/demo.png", str, "File for the plot.")

    def __init__(self, **settings: Any) -> None:
        assign(self, settings)


class DemoMonitor(process.FinishingNode):
    """Ends when the stream does."""

    def __init__(self) -> None:
        super().__init__("demo_monitor")
        self._own = MonitorSettings(**parameters.read(self, MonitorSettings)[0])
        parameters.declare(self, self._own)
        self._rows: dict[str, dict[int, list[float]]] = {}
        self._outputs = [
            self._listen(QuaternionStamped, "truth", 4),
            self._listen(QuaternionStamped, "attitude", 4),
            self._listen(Imu, "imu/data", 4),
        ]
        self._heard = self._silent_s = 0
        self.every(1.0, self._watch)

    def finish(self) -> int:
        """Print the table and save the plot."""
        counts = {topic: len(rows) for topic, rows in self._rows.items()}
        if len(set(counts.values())) > 1 or counts["truth"] < 100:
            raise AttitudeError(f"The demo was cut short or lost messages. It heard: {counts}")
        stamps_ns = sorted(self._rows["truth"])
        truth, settled, live, raw = (
            np.array([rows[stamp] for stamp in stamps_ns]) for rows in self._rows.values()
        )
        times_s = (np.array(stamps_ns) - stamps_ns[0]) / 1e9
        errors = comparison.errors(times_s, raw[:, cdr.GYRO :], truth, settled, live)
        print(f"\n{len(times_s)} samples in {times_s[-1]:g} s over DDS, none lost.\n")
        print(comparison.table(errors))
        comparison.plot(times_s, errors, Path(self._own.plot))
        print(f"\nThe plot is in {self._own.plot}", flush=True)
        return 0

    def _listen(self, kind: type, topic: str, doubles: int) -> Any:
        self._rows[topic] = {}
        return topics.listen(self, kind, topic, partial(self._keep, topic, doubles), "reliable")

    def _keep(self, topic: str, doubles: int, payload: bytes, info: dict[str, Any]) -> None:
        stamp_ns, _, values = cdr.decode(payload, doubles)
        self._rows[topic][stamp_ns] = values

    def _watch(self) -> None:
        connected = all(output.get_publisher_count() for output in self._outputs)
        if connected and "imu/data_raw" not in self._rows:
            # The IMU starts when this is made, so all else has to be connected first.
            self._listen(Imu, "imu/data_raw", cdr.GYRO + 3)
        heard = sum(map(len, self._rows.values()))
        self._silent_s = self._silent_s + 1 if heard == self._heard else 0
        self._heard = heard
        self.done = self._silent_s >= (END_S if heard else PATIENCE_S)


def main(args: Sequence[str] | None = None) -> int:
    """Run demo_monitor."""
    return process.run(DemoMonitor, args)


if __name__ == "__main__":
    sys.exit(main())
