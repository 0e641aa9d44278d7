"""simulated_imu: publish a simulated IMU in real time, with its true attitude."""

import itertools
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import QuaternionStamped, TwistStamped
from sensor_msgs.msg import Imu, MagneticField, NavSatFix

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.checks.options import assign, option
from runge_attitude.recordings.bags.messages import encode_fix
from runge_attitude.ros import cdr, parameters, process, topics
from runge_attitude.simulation import Simulation

# One side of a connection learns of it before the other does, and the news of its end can overtake
# the last samples, which a best-effort subscriber then drops.
SETTLE_S = 1.0
_SLICE_S = 0.05

Encoder = Callable[[int, bytes, Sequence[float]], bytes]
# Each is a publisher, what serialises its message, and the numbers of that.
Messages = list[tuple[Any, Encoder, list[float]]]


@dataclass(frozen=True, init=False)
class PublishingSettings:
    """How the simulation is published."""

    frame_id: str = option("imu_link", str, "The frame_id of every message.")
    subscribers: int = option(
        1, int, "Subscribers of imu/data_raw to wait for before starting.", low=0, high=100
    )

    def __init__(self, **settings: Any) -> None:
        assign(self, settings)


class SimulatedImu(process.FinishingNode):
    """Publishes imu/data_raw, imu/mag, truth, and the aids asked for, for `duration_s`."""

    def __init__(self) -> None:
        super().__init__("simulated_imu")
        given, given_own = parameters.read(self, Simulation, PublishingSettings)
        self._simulation, self._own = Simulation(**given), PublishingSettings(**given_own)
        parameters.declare(self, self._simulation, self._own)
        self._truth = topics.publish(self, QuaternionStamped, "truth")
        self._mag = topics.publish(self, MagneticField, "imu/mag")
        self._imu = topics.publish(self, Imu, "imu/data_raw")
        # Each is a publisher, what simulates its readings, and what serialises one of those.
        self._aids: list[tuple[Any, Callable[[Ints], tuple[Ints, Floats]], Encoder]] = [
            (topics.publish(self, TwistStamped, topic), simulate, _encode_twist)
            for topic, simulate in self._simulation.twists().items()
        ]
        if self._simulation.fix_hz:
            fixes = topics.publish(self, NavSatFix, "gnss/fix")
            self._aids.append((fixes, self._simulation.gnss_fix, encode_fix))
        self._samples: Iterator[tuple[int, Messages]] | None = None
        self._start_s, self._start_ns = 0.0, 0
        self.every(0.001, self._step)

    def _step(self) -> None:
        """Publish for a slice of time. A timer for each sample would not keep up with 8 kHz."""
        if self._samples is None:
            if self._imu.get_subscription_count() < self._own.subscribers:
                time.sleep(_SLICE_S)
                return
            self._samples = self._simulate()
            self._start_s = time.monotonic() + SETTLE_S
            self._start_ns = time.time_ns() + int(SETTLE_S * 1e9)
        frame_id = self._own.frame_id.encode()
        count = max(int(self._simulation.rate_hz * _SLICE_S), 1)
        self.done = True
        for since_ns, messages in itertools.islice(self._samples, count):
            self.done = False
            time.sleep(max(self._start_s + since_ns / 1e9 - time.monotonic(), 0))
            stamp_ns = self._start_ns + since_ns
            for publisher, encode, values in messages:
                publisher.publish(encode(stamp_ns, frame_id, values))
        if self.done:
            time.sleep(SETTLE_S)

    def _simulate(self) -> Iterator[tuple[int, Messages]]:
        simulation = self._simulation
        for chunk in simulation.chunks(size=200):
            imu, mag = np.zeros((len(chunk.gyro), cdr.IMU_DOUBLES)), np.zeros((len(chunk.gyro), 12))
            imu[:, 4] = -1  # There is no orientation.
            mag[:, :3] = chunk.mag
            for at, values, noise in (
                (cdr.GYRO, chunk.gyro, simulation.gyro_noise),
                (cdr.ACCEL, chunk.accel, simulation.accel_noise),
            ):
                imu[:, at : at + 3] = values
                imu[:, at + 3 : at + 12 : 4] = noise**2 * simulation.rate_hz
            due: list[Messages] = [[] for _ in chunk.stamps_ns]
            for publisher, simulate, encode in self._aids:
                for row, reading in zip(*simulate(chunk.stamps_ns), strict=True):
                    due[row].append((publisher, encode, np.ravel(reading).tolist()))
            for publisher, rows in ((self._mag, mag), (self._imu, imu), (self._truth, chunk.truth)):
                for messages, doubles in zip(due, rows.tolist(), strict=True):
                    messages.append((publisher, cdr.encode, doubles))
            yield from zip(chunk.stamps_ns.tolist(), due, strict=True)


def _encode_twist(stamp_ns: int, frame_id: bytes, values: Sequence[float]) -> bytes:
    return cdr.encode(stamp_ns, frame_id, [*values, *[0.0] * 6][:6])


def main(args: Sequence[str] | None = None) -> int:
    """Run simulated_imu."""
    return process.run(SimulatedImu, args)


if __name__ == "__main__":
    sys.exit(main())
