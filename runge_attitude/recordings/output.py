"""What an open output of any format takes."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints

VECTOR_TOPICS = {
    "/angular_velocity": ("wx", "wy", "wz"),
    "/imu/angular_acceleration": ("alpha_x", "alpha_y", "alpha_z"),
}
RATE_COLUMNS = tuple(name for names in VECTOR_TOPICS.values() for name in names)

Columns = Mapping[str, np.ndarray]


class Output(Protocol):
    """An open output. `frame_id` goes into a bag's headers, and may be changed between writes."""

    frame_id: str

    def write(self, stamps_ns: Ints, quaternions: Floats, columns: Columns | None = None) -> None:
        """Append (n,) stamps, (n, 4) attitudes and further (n,) columns, the same each time."""
