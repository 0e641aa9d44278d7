"""Judge the node's state once a second, for REP 107 diagnostics and for throttled logs."""

import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rclpy.subscription import Subscription

from runge_attitude.faults import FAULTS, Fault
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.fusion.status import as_parameter
from runge_attitude.pipeline.build import UNCOMPILED, is_compiled
from runge_attitude.recordings.bags.messages import IMU, SENSOR_COMBINED, SPARSE_REMEDY
from runge_attitude.ros.inputs.imu import TOPIC
from runge_attitude.ros.outputs.synced import SYNC_FAULTS
from runge_attitude.ros.sampler import Sampler
from runge_attitude.ros.settings import NodeSettings

# A fault stays in the message for this long, so that a single event is seen.
LINGER_S = 5.0
LOG_EVERY_S = 30.0

_FAULTS = {
    **FAULTS,
    **SYNC_FAULTS,
    "malformed": Fault("messages could not be decoded, and are skipped"),
    "sparse_samples": Fault(
        f"only some of PX4's samples arrive, so vibration turns into drift. {SPARSE_REMEDY}"
    ),
    "too_fast": Fault("the stamps are too close to be real; the attitude started afresh"),
}
_FATAL = ("no_time", "too_fast")


class Finding(NamedTuple):
    """Something to tell the operator, at a level of `DiagnosticStatus`."""

    level: bytes
    message: str


class Health:
    """Publishes /diagnostics, and logs each finding when it is new and then twice a minute."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._counts: Mapping[str, int] = {}
        self._risen_s: dict[str, float] = {}
        self._logged_s: dict[str, float] = {}
        self._has_warned = False  # since the log last said that all is well
        self._reported_s, self._received = time.monotonic(), 0

    def report(
        self,
        estimator: Sampler,
        own: NodeSettings,
        received: int,
        counts: Mapping[str, int],
        findings: list[Finding],
        frame_id: str,
    ) -> None:
        """Publish the status, with `findings` and the faults among `counts` that rose lately."""
        now_s, status = time.monotonic(), estimator.status
        if not is_compiled():
            findings = [*findings, Finding(DiagnosticStatus.WARN, UNCOMPILED)]
        findings = sorted([*findings, *self._recent(counts, now_s)], key=lambda f: -f.level[0])
        self._log(findings, now_s)
        values = {
            "input_rate_hz": f"{(received - self._received) / (now_s - self._reported_s):.1f}",
            "sample_rate_hz": f"{status.rate_hz:.6g}",
            "delay_s": f"{status.pending / status.rate_hz if status.rate_hz else 0:.6g}",
            "received": received,
            "pending": status.pending,
            "resets": estimator.resets,
            "iterations": status.iterations,
            "residual": f"{status.residual:.2g}",
            **dict.fromkeys(FAULTS, 0),
            **counts,
        }
        self._reported_s, self._received = now_s, received
        array = DiagnosticArray()
        array.header.stamp = self._node.get_clock().now().to_msg()
        name = self._node.get_fully_qualified_name().lstrip("/")
        motion = estimator.motion
        aids = dict(_aids(estimator, own), heading_source=estimator.heading_source)
        if estimator.settings.aiding == "magnetic":
            aids["hard_iron"] = as_parameter(estimator.hard_iron)
        aids["motion"] = max(motion, key=motion.__getitem__)
        aids |= {f"motion_{name}": f"{weight:.3f}" for name, weight in motion.items()}
        array.status = [
            DiagnosticStatus(
                level=findings[0].level if findings else DiagnosticStatus.OK,
                name=f"{name}: attitude",
                message=" | ".join(finding.message for finding in findings) or "OK",
                hardware_id=frame_id or "imu",
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            ),
            # These are words. They stand apart, so that every value above is a number.
            DiagnosticStatus(
                level=DiagnosticStatus.OK,
                name=f"{name}: aids",
                message=f"the heading is from the {estimator.heading_source}",
                hardware_id=frame_id or "imu",
                values=[KeyValue(key=key, value=value) for key, value in aids.items()],
            ),
        ]
        self._publisher.publish(array)

    def _recent(self, counts: Mapping[str, int], now_s: float) -> Iterator[Finding]:
        for name, fault in _FAULTS.items():
            if counts.get(name, 0) > self._counts.get(name, 0):
                self._risen_s[name] = now_s
            if name in self._risen_s and now_s - self._risen_s[name] < LINGER_S:
                level = DiagnosticStatus.WARN if fault.serious else DiagnosticStatus.OK
                yield Finding(DiagnosticStatus.ERROR if name in _FATAL else level, fault.message)
        self._counts = counts

    def _log(self, findings: list[Finding], now_s: float) -> None:
        logger = self._node.get_logger()
        for level, message in findings:
            last_s = self._logged_s.get(message)
            # What is routine is said once.
            if last_s is None or (level != DiagnosticStatus.OK and now_s - last_s > LOG_EVERY_S):
                self._logged_s[message] = now_s
                self._has_warned |= level != DiagnosticStatus.OK
                if level == DiagnosticStatus.ERROR:
                    logger.error(message)
                elif level == DiagnosticStatus.WARN:
                    logger.warning(message)
                else:
                    logger.info(message)
        if self._has_warned and all(each.level == DiagnosticStatus.OK for each in findings):
            self._has_warned = False
            logger.info("The warnings of the diagnostics no longer apply")


def _aids(estimator: Sampler, own: NodeSettings) -> Iterator[tuple[str, str]]:
    yield from ((f"{aid.name}_state", "absent") for aid in AIDS if getattr(own, aid.topic))
    for name, aid in estimator.aids.items():
        yield f"{name}_state", aid.state
        yield f"{name}_test_ratio", f"{aid.ratio:.3g}"


def why_silent(node: Node, subscription: Subscription) -> str:
    """Explain why nothing arrives on the IMU's topic."""
    topic, wanted = subscription.topic_name, subscription.qos_profile
    publishers = node.get_publishers_info_by_topic(TOPIC)  # It remaps the name itself.
    types = {each.topic_type for each in publishers}
    if not types:
        others = [
            name
            for name, kinds in node.get_topic_names_and_types()
            if {IMU, SENSOR_COMBINED} & {*kinds}
            and node.count_publishers(name)
            and name not in [own.topic_name for own in node.publishers]
        ]
        hint = f"; there are Imu messages on {', '.join(sorted(others)[:5])}" if others else ""
        return f"no data: nothing publishes {topic}{hint}"
    if not types & {IMU, SENSOR_COMBINED}:
        return f"no data: {topic} is a {min(types)}, not an Imu"
    fits = [qos_check_compatible(each.qos_profile, wanted)[0] for each in publishers]
    if all(fit == QoSCompatibility.ERROR for fit in fits):
        return (
            f"no data: the QoS of the publisher of {topic} does not match; "
            "see input_reliability and qos_overrides"
        )
    return f"no data: the publisher of {topic} is silent"
