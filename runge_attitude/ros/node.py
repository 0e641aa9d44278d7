"""attitude_node: IMU messages in, attitude out."""

import math
import sys
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from runge_attitude.errors import AttitudeError
from runge_attitude.fusion.aids.table import AIDS, Aid
from runge_attitude.maths import quaternion
from runge_attitude.ros import cdr, internals, parameters, process, topics
from runge_attitude.ros.inputs.accel_apart import AccelApart
from runge_attitude.ros.inputs.aids import AidInput
from runge_attitude.ros.inputs.antenna import Antenna
from runge_attitude.ros.inputs.base_frame import BaseFrame, Mounting
from runge_attitude.ros.inputs.imu import ImuInput
from runge_attitude.ros.outputs.attitude import AttitudeOutputs
from runge_attitude.ros.outputs.health import Finding, Health, why_silent
from runge_attitude.ros.outputs.state import SAVE_EVERY_S, StateSaver
from runge_attitude.ros.sampler import Sampler
from runge_attitude.ros.settings import (
    CHANGEABLE,
    IGNORED,
    NodeSettings,
    estimator_settings,
    stated_mounting,
)
from runge_attitude.ros.shortcut import Shortcut
from runge_attitude.settings import Settings

WATCH_S = 0.25
# After this long without a message, or four periods if longer, the pending samples are settled.
SILENCE_S = 1.0

_NAN = (math.nan,) * 3

Info = dict[str, Any]


class AttitudeNode(process.FinishingNode):
    """Works on the messages' bytes. It runs in any executor, and fastest under `main`."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("attitude_node", **node_options)
        self._given, self._given_own = parameters.read(
            self, Settings, NodeSettings, ignored=IGNORED
        )
        self._own = own = NodeSettings(**self._given_own)
        self._sim_time = self.get_parameter("use_sim_time").value
        settings = estimator_settings(self._given, own, self._sim_time)
        parameters.declare(self, settings, own, changeable=CHANGEABLE)

        looks_up = bool(own.base_frame) and stated_mounting(settings) < 2
        self._estimator = Sampler(settings, self.get_logger().warning, looks_up)
        self._counts: Counter[str] = Counter()
        self._received = self._watched = self._stamp_ns = self._clock_ns = 0
        # Counted in watches and not by a clock, so that a stall of this process is no silence.
        self._silent_s = self._running_s = 0.0
        self._frame_id = b""
        self._shortcut: Shortcut | None = None
        self._accel = AccelApart() if own.accel_topic else None
        self._base = (
            BaseFrame(self, own.base_frame, stated_mounting(settings) > 0) if looks_up else None
        )
        self._mounting: Mounting | None = None
        # Samples that wait for the mounting or the accelerometer, and a heading set among them.
        self._waiting: deque[tuple[int, int, list[float]]] = deque(maxlen=topics.DEPTH)
        self._wanted: tuple[int, float, float] | None = None

        self._outputs = AttitudeOutputs(self, self._estimator, own)
        self._health = Health(self)
        self._saver = StateSaver(self, self._estimator) if settings.state_file else None
        self._listen(settings, own)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_service(Trigger, "~/zero_heading", self._on_zero_heading)
        self.create_subscription(PoseWithCovarianceStamped, "~/set_heading", self._on_heading, 10)
        parameters.warn_of_idle_overrides(self)
        parameters.allow_changes(self, CHANGEABLE, self._change)
        self.every(WATCH_S, self._watch)
        self.every(1.0, self._report)
        if self._saver:
            self.every(SAVE_EVERY_S, self._saver.save)
        if any(settings.mounting_rpy) and not own.base_frame:
            self.get_logger().warning(
                "With mounting_rpy, attitudes are the base's. Set base_frame, so that they say so"
            )
        self.get_logger().info(
            f"Listening on {self._input.subscription.topic_name}: method {settings.method} "
            f"{settings.window}/{settings.borrow}, aiding {settings.aiding}, "
            f"platform {settings.platform}"
        )

    def finish(self) -> int:
        """Publish an attitude for every message that has arrived, and save the state."""
        self._catch_up()
        if self._saver:
            self._saver.close()
        return 0

    def _catch_up(self) -> None:
        self._drain()
        self._wait(math.inf)
        self._flush()
        self._outputs.send_bias(self._frame_id)

    def _listen(self, settings: Settings, own: NodeSettings) -> None:
        reliability = own.input_reliability
        # These come first, so that they are served before the gyro samples that they go with.
        if settings.aiding == "magnetic":
            topics.listen(self, MagneticField, "imu/mag", self._on_mag, reliability)
        if own.accel_topic:
            self._accels = topics.listen(self, Imu, own.accel_topic, self._on_accel, reliability)
        self._input = ImuInput(self, self._on_imu, reliability, settings.world_frame == "ned")
        if (topic := self._input.subscription.topic_name) == self._outputs.live.topic_name:
            raise AttitudeError(
                f"The input and the output are both {topic}; remap imu/data too, "
                "as the launch argument output_topic:=imu/fused does"
            )
        self._aids = [
            AidInput(self, aid, getattr(own, aid.topic), self._on_aid)
            for aid in AIDS
            if getattr(own, aid.topic)
        ]
        receivers = [each for each in self._aids if each.aid.at_antenna]
        looks_up = receivers and settings.gnss_antenna_xyz is None
        self._antenna = Antenna(self, receivers) if looks_up else None

    def _on_imu(self, payload: bytes, info: Info) -> None:
        self._received += 1
        if self._shortcut and self._take_shortcut(self._shortcut, payload, info):
            return
        if not (decoded := self._decode(payload, cdr.IMU_DOUBLES)):
            return
        stamp_ns, self._frame_id, values = decoded
        receive_ns = self._receive_ns(info, frozen=stamp_ns == self._stamp_ns)
        self._stamp_ns = stamp_ns
        if self._base:
            self._base.follow(self._frame_id)
        if self._base or self._accel:
            self._waiting.append((stamp_ns, receive_ns, values))
            self._go_on()
        elif sent := self._estimate(stamp_ns, receive_ns, values):
            is_usual = self._frame_id and -1 not in (values[cdr.GYRO + 3], values[cdr.ACCEL + 3])
            shortcut = Shortcut(payload, sent) if is_usual and self._outputs.is_plain else None
            self._shortcut = shortcut if shortcut and shortcut.is_open else None

    def _take_shortcut(self, shortcut: Shortcut, payload: bytes, info: Info) -> bool:
        """Do all of `_on_imu` for a message like the last, and return whether it was one."""
        if not (fields := shortcut.read(payload)):
            self._shortcut = None
            return False
        stamp_ns, gyro, accel = fields
        receive_ns = self._receive_ns(info, stamp_ns == self._stamp_ns)
        self._stamp_ns, core = stamp_ns, self._estimator.core
        try:
            orientation = core.push_sound(stamp_ns, receive_ns, gyro, accel)
        except AttitudeError:
            self._start_afresh("too_fast")
            return True
        if orientation:
            self._outputs.live.publish(shortcut.write(payload, orientation))
        elif orientation is None and (live := core.live_row(True)):
            values = cdr.decode(payload, cdr.IMU_DOUBLES)[2]
            self._outputs.send_live(
                live, self._frame_id, values[cdr.GYRO : cdr.ACCEL], values[cdr.ACCEL :]
            )
        self._outputs.send_due(self._frame_id)
        return True

    def _is_ready(self) -> bool:
        return not (
            (self._base and self._mounting is None) or (self._accel and self._accel.awaited)
        )

    def _wait(self, dt: float) -> None:
        """Let time pass for the samples that wait."""
        if self._accel and self._waiting:
            self._accel.wait(dt)
        if self._base and self._waiting:
            self._base.wait(dt)
        self._go_on()

    def _go_on(self) -> None:
        """Estimate from the samples that wait. A new mounting starts the filter afresh."""
        mounting = self._base.mounting if self._base else None
        if mounting is not self._mounting:
            given = (mounting or {}) | self._given
            settings = estimator_settings(given, self._own, self._sim_time)
            self._flush()
            self._mounting = mounting
            self._estimator.mount(settings)
            self._outputs.reset()
            self._outputs.retune(self._own)
        if not self._is_ready():
            return
        if self._wanted:
            (earlier, yaw, variance), self._wanted = self._wanted, None
            for _ in range(earlier):
                self._estimate(*self._waiting.popleft())
            self._estimator.set_heading(yaw, variance)
        while self._waiting:
            self._estimate(*self._waiting.popleft())

    def _estimate(self, stamp_ns: int, receive_ns: int, values: list[float]) -> bytes:
        """Return the message that went out on imu/data, if one did."""
        sent = b""
        gyro, accel = values[cdr.GYRO : cdr.ACCEL], values[cdr.ACCEL :]
        apart = self._accel
        try:
            live = self._estimator.push_sample(
                stamp_ns,
                receive_ns,
                self._frame_id.decode(errors="replace"),
                _NAN if gyro[3] == -1 else gyro,
                None if apart or accel[3] == -1 else accel,
            )
        except AttitudeError:
            self._start_afresh("too_fast")
            return sent
        if live is not None:
            force = apart.at(stamp_ns, self._estimator.period_s) if apart else accel
            if apart and force[3] == -1:  # Its next message may only be waiting to be served.
                internals.drain(self._accels)
                force = apart.at(stamp_ns, 0.0)
            sent = self._outputs.send_live(live, self._frame_id, gyro, force)
        self._outputs.send_due(self._frame_id)
        return sent

    def _on_accel(self, payload: bytes, info: Info) -> None:
        if self._accel and (decoded := self._decode(payload, cdr.IMU_DOUBLES)):
            accel = decoded[2][cdr.ACCEL :]
            self._accel.hear(decoded[0], accel)
            if accel[3] != -1:
                self._estimator.push_accel(decoded[0], accel[:3], self._receive_ns(info))

    def _on_mag(self, payload: bytes, info: Info) -> None:
        if (decoded := self._decode(payload, 4)) and decoded[2][3] != -1:
            self._estimator.push_mag(decoded[0], decoded[2][:3], self._receive_ns(info))

    def _on_aid(
        self,
        aid: Aid,
        stamp_ns: int,
        info: Info,
        values: Sequence[float],
        variances: Sequence[float],
    ) -> None:
        self._estimator.push_reading(aid, stamp_ns, self._receive_ns(info), values, variances)

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._catch_up()
        self._start_afresh()
        response.success, response.message = True, "The attitude starts afresh at the next sample"
        self.get_logger().info(response.message)
        return response

    def _on_zero_heading(
        self, request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success, response.message = True, self._set_heading(0.0, 0.0)
        return response

    def _on_heading(self, message: PoseWithCovarianceStamped) -> None:
        given = message.pose.pose.orientation
        q = (given.x, given.y, given.z, given.w)
        if 0.9 < math.hypot(*q) < 1.1:
            variance = float(message.pose.covariance[35])
            yaw = quaternion.to_roll_pitch_yaw(quaternion.normalize(q))[2]
            self._set_heading(yaw, variance if 0 < variance < math.inf else 0.0)
        else:
            self.get_logger().warning(f"set_heading is ignored: {q} is not a unit quaternion")

    def _set_heading(self, yaw: float, variance: float) -> str:
        self._drain()
        if self._is_ready():
            self._estimator.set_heading(yaw, variance)
        else:
            self._wanted = len(self._waiting), yaw, variance
        self.get_logger().info(message := f"The heading is now {yaw:.4f} rad")
        return message

    def _change(self, values: dict[str, Any]) -> None:
        """Take new values of parameters, or raise and change nothing."""
        own_values = {name: value for name, value in values.items() if hasattr(self._own, name)}
        given = self._given | {name: values[name] for name in values.keys() - own_values}
        own = NodeSettings(**self._given_own | own_values)
        found = self._antenna.place if self._antenna else {}
        settings = estimator_settings((self._mounting or {}) | given | found, own, self._sim_time)
        self._given, self._given_own, self._own = given, self._given_own | own_values, own
        self._estimator.retune(settings)
        self._outputs.retune(own)
        self._shortcut = None

    def _decode(self, payload: bytes, doubles: int) -> tuple[int, bytes, list[float]] | None:
        try:
            return cdr.decode(payload, doubles)
        except cdr.MalformedMessage:
            self._counts["malformed"] += 1
            return None

    def _receive_ns(self, info: Info, frozen: bool = False) -> int:
        """Return when a message arrived, which after a stall is not now."""
        if not self._sim_time:
            return int(info.get("received_timestamp") or self.get_clock().now().nanoseconds)
        if frozen:
            # /clock is read only now and then, which is too coarse to stand in for stamps.
            for subscription in self.subscriptions:
                if subscription.msg_type.__name__ == "Clock":
                    internals.drain(subscription)
        return int(self.get_clock().now().nanoseconds)

    def _drain(self) -> None:
        for subscription in self.subscriptions:
            if subscription.raw:
                internals.drain(subscription, topics.DEPTH)

    def _flush(self) -> None:
        try:
            self._outputs.send_settled(self._estimator.flush(), self._frame_id)
        except AttitudeError:
            self._start_afresh("too_fast")
        if self._outputs.synced:
            self._outputs.synced.flush()

    def _start_afresh(self, fault: str = "") -> None:
        if fault:
            self._counts[fault] += 1
        self._estimator.reset()
        self._outputs.reset()

    def _is_silent(self) -> bool:
        return self._silent_s >= max(SILENCE_S, 4 * self._estimator.period_s)

    def _watch(self) -> None:
        self._silent_s = self._silent_s + WATCH_S if self._received == self._watched else 0.0
        self._watched = self._received
        if self._silent_s:
            self._input.connect()
        if self._sim_time:
            now_ns = self.get_clock().now().nanoseconds
            # The silence counts from when the clock goes on.
            self._running_s = (self._running_s + WATCH_S) * (now_ns != self._clock_ns or not now_ns)
            self._clock_ns = now_ns
        self._wait(WATCH_S)
        self._place_antenna()
        self._outputs.send_bias(self._frame_id)
        if self._is_silent() and self._estimator.status.pending:
            self._flush()
        for follower in filter(None, [self._outputs.synced, *self._aids]):
            follower.connect()

    def _place_antenna(self) -> None:
        settings = self._estimator.settings
        if self._antenna and self._antenna.look_up(self._frame_id, settings):
            self._change({})
            place = self._estimator.settings.gnss_antenna_xyz
            if place not in (None, settings.mounting_xyz):
                self.get_logger().info(f"/tf_static puts the GNSS antenna at {place} m")

    def _report(self) -> None:
        findings = []
        counts = {**self._estimator.faults, **self._counts, "sparse_samples": self._input.sparse}
        if self._input.problem:
            findings.append(Finding(DiagnosticStatus.ERROR, self._input.problem))
        elif self._is_silent() and self._sim_time and self._running_s < SILENCE_S:
            findings.append(Finding(DiagnosticStatus.OK, "paused: /clock stands still"))
        elif self._is_silent() or not self._received:
            # A driver may take a few seconds to start.
            starting = not self._received and self._silent_s < 5
            level = DiagnosticStatus.WARN if starting else DiagnosticStatus.ERROR
            findings.append(Finding(level, why_silent(self, self._input.subscription)))
        if self._base and self._base.problem:
            findings.append(Finding(DiagnosticStatus.ERROR, self._base.problem))
        if self._outputs.synced:
            counts |= self._outputs.synced.counts
        for follower in filter(None, [self._outputs.synced, self._saver, *self._aids]):
            if follower.problem:
                findings.append(Finding(DiagnosticStatus.WARN, follower.problem))
        frame_id = self._frame_id.decode(errors="replace")
        self._health.report(self._estimator, self._own, self._received, counts, findings, frame_id)


def main(args: Sequence[str] | None = None) -> int:
    """Run attitude_node."""
    return process.run(AttitudeNode, args)


if __name__ == "__main__":
    sys.exit(main())
