"""Write a ROS 2 bag through rosbags."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.messages import NAV_SAT_FIX
from runge_attitude.recordings.atomic import staged
from runge_attitude.recordings.bags import messages
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.bags.files.storage import needing_rosbags
from runge_attitude.recordings.output import VECTOR_TOPICS, Columns, Output

# Version 9 has each topic's QoS as a list, where Humble expects a string.
METADATA_VERSION: Final = 8
_OWN_TOPICS = (
    {"/attitude", "/angular_velocity", "/imu/angular_acceleration"},
    {"/truth", "/imu/data_raw", "/imu/mag", "/odom", "/gnss/vel", "/gnss/fix", "/airspeed"},
)

ImuChunk = tuple[Ints, Floats, Floats, Floats | None, Floats]


class BagWriter:
    """Writes topics that share their stamps, interleaved as a recorder would."""

    def __init__(self, writer: Any, typestore: Any) -> None:
        self._writer, self._typestore = writer, typestore
        self._connections: dict[str, Any] = {}
        self._last_log_ns = 0

    def write(
        self, stamps_ns: Ints, frame_id: str, topics: Mapping[str, tuple[str, Floats]]
    ) -> None:
        """Write a message for each stamp on each topic, given as its type and (n, k) doubles.

        A twist or a fix whose row is NaN is left out.
        """
        streams = []
        for topic, (kind, values) in topics.items():
            if topic not in self._connections:
                self._connections[topic] = self._writer.add_connection(
                    topic, kind, typestore=self._typestore
                )
            if kind == NAV_SAT_FIX.type:
                rows = zip(stamps_ns.tolist(), values.tolist(), strict=True)
                payloads = [messages.encode_fix(at, frame_id.encode(), fix) for at, fix in rows]
            else:
                payloads = messages.encode(stamps_ns, frame_id, values)
            if kind in (messages.TWIST, NAV_SAT_FIX.type):
                sent = zip(payloads, np.isfinite(values[:, 0]), strict=True)
                payloads = [payload if is_sent else b"" for payload, is_sent in sent]
            streams.append((self._connections[topic], payloads))
        # Players sort by log time, so it must not step back where the stamps do.
        log_ns = np.maximum.accumulate(np.maximum(stamps_ns, self._last_log_ns))
        for row, self._last_log_ns in enumerate(log_ns.tolist()):
            for connection, payloads in streams:
                if payloads[row]:
                    self._writer.write(connection, self._last_log_ns, payloads[row])


@contextmanager
def open_bag(path: Path) -> Iterator[BagWriter]:
    """Write a folder with an MCAP file and its metadata, or a lone `.mcap` or `.db3`."""
    # These take longer to load than a short replay takes to run.
    with needing_rosbags("Writing a bag"):
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

    suffix = path.suffix.lower()
    is_lone = suffix in (".mcap", ".db3")
    if path.exists() and not (path.is_dir() != is_lone and _is_replaceable(path)):
        raise RecordingError(
            f"{path} exists and is not a bag that we wrote. Remove it or choose another -o"
        )
    plugin = StoragePlugin.SQLITE3 if suffix == ".db3" else StoragePlugin.MCAP
    with staged(path) as draft:
        folder = draft.with_name(path.stem) if is_lone else draft
        try:
            with Writer(folder, version=METADATA_VERSION, storage_plugin=plugin) as writer:
                yield BagWriter(writer, get_typestore(Stores.ROS2_JAZZY))
        except Exception as error:
            # rosbags has used two bindings of SQLite, each with errors of its own.
            if type(error).__module__ not in ("sqlite3", "apsw"):
                raise
            raise RecordingError(f"Cannot write {path}: {error}. Is the disk full?") from None
        if is_lone:
            (folder / f"{folder.name}{suffix}").rename(draft)


@contextmanager
def open_attitudes(path: Path, frame_id: str) -> Iterator[Output]:
    """Open a bag for attitudes."""
    with open_bag(path) as bag:
        yield _BagOutput(bag, frame_id)


def write_imu_bag(
    path: str | os.PathLike[str],
    chunks: Iterable[ImuChunk],
    frame_id: str = "imu_link",
    twists: Callable[[Ints], Mapping[str, Floats]] = lambda stamps_ns: {},
    fixes: Callable[[Ints], Floats] | None = None,
) -> None:
    """Write chunks of (stamps_ns, gyro, accel, mag or None, truth quaternions) as a ROS 2 bag.

    `twists` gives (n, 6) values by topic for a chunk's stamps, NaN where there is no message.
    `fixes` gives (n, 3) positions for /gnss/fix in the same way.
    """
    with open_bag(Path(path)) as bag:
        for stamps_ns, gyro, accel, mag, truth in chunks:
            imu = np.zeros((len(stamps_ns), messages.LAYOUTS[messages.IMU].doubles))
            imu[:, 3:5] = 1, -1  # The identity, marked as no orientation (REP 145).
            imu[:, messages.GYRO], imu[:, messages.ACCEL] = gyro, accel
            topics = {name: (messages.TWIST, rows) for name, rows in twists(stamps_ns).items()}
            if fixes:
                topics["/gnss/fix"] = NAV_SAT_FIX.type, fixes(stamps_ns)
            if mag is not None:
                topics["/imu/mag"] = messages.MAGNETIC_FIELD, np.pad(mag, ((0, 0), (0, 9)))
            topics["/imu/data_raw"] = messages.IMU, imu
            topics["/truth"] = messages.QUATERNION, truth
            bag.write(stamps_ns, frame_id, topics)


class _BagOutput:
    def __init__(self, bag: BagWriter, frame_id: str) -> None:
        self.frame_id = frame_id
        self._bag = bag

    def write(self, stamps_ns: Ints, quaternions: Floats, columns: Columns | None = None) -> None:
        topics = {"/attitude": (messages.QUATERNION, quaternions)}
        for topic, names in VECTOR_TOPICS.items():
            if columns and all(name in columns for name in names):
                topics[topic] = messages.VECTOR, np.column_stack([columns[n] for n in names])
        self._bag.write(stamps_ns, self.frame_id, topics)


def _is_replaceable(path: Path) -> bool:
    """An empty folder or an earlier result is. A recording cannot be made again."""
    names = {file.name for file in path.iterdir()} if path.is_dir() else None
    if names is not None and names != {"metadata.yaml", f"{path.resolve().name}.mcap"}:
        return not names
    try:
        with Bag(path) as bag:
            topics = set(bag.topics)
    except RecordingError:
        return False
    return bool(topics & {"/attitude", "/truth"}) and any(topics <= own for own in _OWN_TOPICS)
