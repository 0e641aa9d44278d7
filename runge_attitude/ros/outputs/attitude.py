"""Publish the live and the settled attitude, and all that derives from them."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu

from runge_attitude.attitudes import Attitudes
from runge_attitude.fusion import frames
from runge_attitude.observers.angular import AngularAcceleration
from runge_attitude.ros import cdr, topics
from runge_attitude.ros.outputs.imu_data import ImuData
from runge_attitude.ros.outputs.synced import SyncedOutput
from runge_attitude.ros.outputs.transform import TransformOutput
from runge_attitude.ros.sampler import LiveRow, Sampler
from runge_attitude.ros.settings import NodeSettings


class AttitudeOutputs:
    """Outputs are for `base_frame` if there is one, and else for the IMU's frame.

    Attributes:
        is_plain: whether imu/data is all that goes out at once, with a sound input's own values.
    """

    def __init__(self, node: Node, estimator: Sampler, own: NodeSettings) -> None:
        self._estimator = estimator
        self._base = own.base_frame.encode()
        self._world = own.fixed_frame.encode() if own.attitude_in_fixed_frame else b""
        self._settled = topics.publish(node, QuaternionStamped, "attitude")
        self.live = topics.publish(node, Imu, "imu/data")
        self._bias = topics.publish(node, Vector3Stamped, "imu/gyro_bias")
        self._bias_ns = -1
        self._slope_publisher = None
        if own.publish_angular_acceleration:
            self._slope_publisher = topics.publish(node, Vector3Stamped, "imu/angular_acceleration")
        self._slopes = AngularAcceleration(estimator.settings)
        self._transform = TransformOutput(node, own) if own.publish_tf else None
        self.synced = SyncedOutput(node, own) if own.sync_topic else None
        self.retune(own)
        self.reset()

    def retune(self, own: NodeSettings) -> None:
        """Follow a change of the node's settings or the estimator's."""
        self._imu_data = ImuData(self._estimator, own)
        self.is_plain = self._imu_data.is_plain and not (self._base or self._transform)
        self._axes = frames.base_axes(self._estimator.settings) if self._base else None

    def reset(self) -> None:
        """Follow a reset of the estimator."""
        if self._slope_publisher:
            self._estimator.tap_rates()
        if self.synced:
            self.synced.reset()

    def send_live(
        self, live: LiveRow, frame_id: bytes, gyro: Sequence[float], accel: Sequence[float]
    ) -> bytes:
        """Publish the transform and imu/data, given the input's fields. Return the latter."""
        frame_id = self._base or frame_id
        payload = cdr.encode(live[0], frame_id, self._imu_data.values(live, gyro, accel))
        self.live.publish(payload)
        if self._transform:
            self._transform.publish(live[0], frame_id, live[1])
        return payload

    def send_bias(self, frame_id: bytes) -> None:
        """Publish the gyro's bias at the newest sample, in the IMU's frame, unless that is done."""
        if (live := self._estimator.core.live_row(True)) and live[0] != self._bias_ns:
            self._bias_ns = live[0]
            self._bias.publish(cdr.encode(live[0], frame_id, live[3]))

    def send_due(self, frame_id: bytes) -> None:
        """Do as `send_settled` with the rows that have settled, unless nobody listens."""
        rows = self._estimator.core.rows
        is_due = rows.count > rows.held
        if is_due and not (self.synced or self._settled.get_subscription_count()):
            rows.drop()
            is_due = False
        if is_due or self._slope_publisher:
            self.send_settled(rows.take() if is_due else None, frame_id)

    def send_settled(self, settled: Attitudes | None, frame_id: bytes) -> None:
        """Publish these rows, and the angular acceleration as far as it is known."""
        frame_id = self._base or frame_id
        if rates := self._estimator.take_rates():
            stamps_ns, slopes = self._slopes.push(*rates)
            slopes = slopes if self._axes is None else slopes @ self._axes.T
            _send(self._slope_publisher, frame_id, stamps_ns, slopes)
        if settled is not None:
            _send(self._settled, self._world or frame_id, settled.stamps_ns, settled.quaternions)
            if self.synced:
                self.synced.push(settled, self._world or frame_id)


def _send(publisher: Any, frame_id: bytes, stamps_ns: Any, rows: Any) -> None:
    for stamp_ns, row in zip(stamps_ns.tolist(), rows.tolist(), strict=True):
        publisher.publish(cdr.encode(stamp_ns, frame_id, row))
