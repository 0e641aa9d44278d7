"""attitude_node as a process, on clean streams."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from numpy.testing import assert_allclose, assert_array_equal
from rcl_interfaces.srv import DescribeParameters
from rig import BEST_EFFORT, PATIENCE_S, RELIABLE, imu_messages, send, stamp_of, wait_until
from std_srvs.srv import Trigger
from streams import EPOCH_NS, clean

from runge_attitude.cli.main import main
from runge_attitude.maths import quaternion
from runge_attitude.recordings.bags.writer import write_imu_bag
from runge_attitude.recordings.reading import read_series
from runge_attitude.simulation import Coning, simulate

STALLING = """
import signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
signal.signal(signal.SIGUSR1, lambda *_: signal.sigwait([signal.SIGUSR2]))
from runge_attitude.ros.node import main
main()
"""


def tumbling(count):
    return imu_messages(*clean().rows(slice(count))[:3])


@pytest.mark.parametrize("qos", [RELIABLE, BEST_EFFORT], ids=["reliable", "best_effort"])
def test_coning_at_1_khz_is_integrated_to_rounding(rig, qos):
    run = simulate(Coning(), duration_s=3)
    rig.start(aiding="none")
    send(rig.publisher(qos=qos), imu_messages(run.stamps_ns + EPOCH_NS, run.gyro, run.accel))
    for heard, field, start, bound in (
        (rig.settled, "quaternion", 16, 1e-11),
        (rig.live, "orientation", 0, 1e-6),
    ):
        stamps_ns, q = heard.series(field, 3001)
        assert_array_equal(stamps_ns, run.stamps_ns + EPOCH_NS)
        turned = [quaternion.multiply(quaternion.conjugate(s[start]), s) for s in (q, run.truth)]
        assert quaternion.angle_between(*turned)[16:-16].max() < bound


def test_the_node_equals_the_replay(rig, tmp_path):
    pytest.importorskip("rosbags")
    stream = clean(duration_s=6.0)
    rig.start()
    send(rig.publisher(), imu_messages(*stream[:3]))
    write_imu_bag(tmp_path / "bag", [(*stream[:3], None, stream.truth)])
    assert main(["replay", str(tmp_path / "bag"), "-o", str(tmp_path / "out.csv")]) == 0
    replayed = read_series(tmp_path / "out.csv")
    stamps_ns, q = rig.settled.series("quaternion", len(stream.stamps))
    assert_array_equal(stamps_ns, replayed.stamps_ns)
    assert_array_equal(q, replayed.quaternions)


def test_the_live_stream_waits_for_no_later_sample(rig):
    rig.start()
    publisher = rig.publisher()
    for count, message in enumerate(tumbling(30), 1):
        publisher.publish(message)
        assert rig.live.messages(count)[-1].header == message.header


def send_through_a_stall(rig, node, publisher, signals, count):
    """Send this many messages at 1 kHz between two signals, and see that each gets its attitude."""
    messages = tumbling(count + 700)
    send(publisher, messages[:300])
    rig.live.wait(300)
    node.send_signal(signals[0])
    send(publisher, messages[300:-400])
    assert len(rig.live) == 300
    node.send_signal(signals[1])
    send(publisher, messages[-400:])
    stamps_ns = rig.settled.series("quaternion", len(messages))[0]
    assert_array_equal(stamps_ns, clean().stamps[: len(messages)])


@pytest.mark.parametrize("qos", [RELIABLE, BEST_EFFORT], ids=["reliable", "best_effort"])
def test_a_stall_of_half_a_second_loses_nothing(rig, qos):
    """The node's own thread hangs, and DDS's go on. They fill the node's queue."""
    node = rig.start(program=("-c", STALLING))
    signals = signal.SIGUSR1, signal.SIGUSR2
    send_through_a_stall(rig, node, rig.publisher(qos=qos), signals, 500)


def test_a_reliable_input_loses_nothing_while_the_whole_process_is_stopped(rig):
    """Best effort can. Fast DDS's shared memory holds 511 messages for a stopped process, and
    drops them all once that has stood for a second or two, as on a loaded machine.
    """
    node = rig.start(input_reliability="reliable")
    send_through_a_stall(rig, node, rig.publisher(), (signal.SIGSTOP, signal.SIGCONT), 1000)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_flushes_and_exits_cleanly(rig, number):
    node = rig.start()
    send(rig.publisher(), tumbling(100))
    rig.live.wait(100)
    node.send_signal(number)
    assert node.wait(PATIENCE_S) == 0
    assert len(rig.settled.messages(100)) == 100
    assert "Traceback" not in rig.log(node)


def test_reset_returns_to_the_initial_attitude_and_the_bias_is_taken_out(rig):
    stream, initial = clean().rows(slice(100)), [0.0, 0.6, 0.0, 0.8]
    messages = imu_messages(stream.stamps, stream.gyro + np.array([0.1, 0, -0.2]), stream.accel)
    rig.start(aiding="none", initial_attitude=initial, gyro_bias=[0.1, 0.0, -0.2])
    publisher = rig.publisher()
    send(publisher, messages)
    assert rig.call(Trigger, "attitude_node/reset").success
    send(publisher, messages)
    expected = np.tile(quaternion.multiply(initial, stream.truth), (2, 1))
    assert_allclose(rig.settled.series("quaternion", 200)[1], expected, rtol=0, atol=1e-11)


def test_diagnostics_follow_a_publisher_that_is_late_dies_and_restarts(rig):
    node = rig.start()
    # It turns to an error after 5 s, which discovery may take.
    level = rig.status("nothing publishes")[0].level
    assert level in (DiagnosticStatus.WARN, DiagnosticStatus.ERROR)
    publisher, messages = rig.publisher(), tumbling(2000)
    seen = len(rig.diagnostics)
    send(publisher, messages[:750], rate_hz=250)
    healthy = [
        a.status[0] for a in rig.diagnostics.messages()[seen:] if a.status[0].message == "OK"
    ]
    values = {pair.key: float(pair.value) for pair in healthy[-1].values}
    assert (healthy[-1].level, healthy[-1].hardware_id) == (DiagnosticStatus.OK, "imu_link")
    assert "no longer apply" in rig.log(node)
    assert values["sample_rate_hz"] == 250
    assert values["input_rate_hz"] > 0
    assert 8 / 250 <= values["delay_s"] <= 15 / 250
    assert values["iterations"] > 1
    assert values["residual"] < 1e-15
    assert rig.status("is silent")[0].level == DiagnosticStatus.ERROR
    rig.node.destroy_publisher(publisher)
    rig.status("nothing publishes")
    send(rig.publisher(qos=BEST_EFFORT), messages[1500:])
    rig.status("gap", gap=1, received=1250)
    assert len(rig.settled.messages(1250)) == 1250


def test_qos_can_be_overridden_and_a_mismatch_is_named(rig):
    topic = f"{rig.namespace}/imu/data_raw"
    rig.start(**{f"qos_overrides.{topic}.subscription.reliability": "reliable"})
    rig.node.create_publisher(type(tumbling(1)[0]), topic, BEST_EFFORT)
    rig.status("QoS")
    send(rig.publisher(qos=RELIABLE), tumbling(20))
    assert len(rig.settled.messages(20)) == 20


def test_parameters_are_described(rig):
    rig.start()
    response = rig.call(DescribeParameters, "attitude_node/describe_parameters", names=["window"])
    (described,) = response.descriptors
    assert "intervals" in described.description
    assert described.integer_range[0].to_value == 64


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-p", "window:=0"], "window must be a whole number from 1 to 64"),
        (["-p", "method:=spline"], "one of bac, efh, polynomial"),
        (["-p", "gyro_bias:=[1.0,2.0]"], "3 numbers"),
        (["-p", "gyro_modle:=increment"], "nearest known one is 'gyro_model'"),
        (["-p", "sync_topic:=2bad!"], "Bad name"),
        (["-r", "imu/data_raw:=imu/data"], "remap imu/data too"),
    ],
)
def test_bad_parameters_get_one_line(rig, flags, words):
    node = rig.start(*flags)
    assert node.wait(PATIENCE_S) == 1
    (line,) = rig.log(node).splitlines()
    assert words in line


def test_the_node_runs_in_the_stock_executor_too(rig):
    code = "import rclpy, runge_attitude.ros.node as n; rclpy.init(); rclpy.spin(n.AttitudeNode())"
    rig.start(program=("-c", code))
    send(rig.publisher(), tumbling(100), rate_hz=250)
    assert_array_equal(rig.settled.series("quaternion", 100)[0], clean().stamps[:100])


def test_the_node_loads_no_heavy_library():
    code = "import sys, runge_attitude.ros.node; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=PATIENCE_S)
    assert not {"rosbags", "matplotlib", "scipy"} & set(loaded.split())


def test_the_simulated_imu_publishes_its_truth(rig):
    truth = rig.listen(rig.settled.kind, "truth")
    # The IMU waits for two subscribers, so that it has found the rig as well as the node.
    rig.listen(rig.live.kind, "imu/data_raw")
    rig.start(aiding="none")
    wait_until(rig.live.subscription.get_publisher_count, "the node")
    time.sleep(0.5)
    program = ("-m", "runge_attitude.ros.demo.simulated_imu")
    imu = rig.start(
        program=program, motion="tumbling", duration_s=2.0, rate_hz=200.0, subscribers=2
    )
    assert imu.wait(PATIENCE_S) == 0
    found, true = (heard.series("quaternion", 401) for heard in (rig.settled, truth))
    assert_array_equal(found[0], true[0])
    assert quaternion.angle_between(found[1], true[1]).max() < 1e-10


def test_the_simulated_imu_does_not_leave_ahead_of_its_last_sample(rig):
    heard = rig.listen(rig.live.kind, "imu/data_raw", BEST_EFFORT)
    imu = rig.start(program=("-m", "runge_attitude.ros.demo.simulated_imu"), duration_s=0.2)
    assert imu.wait(PATIENCE_S) == 0
    assert time.time_ns() >= stamp_of(heard.messages(201)[-1]) + 10**9


def test_the_demo_prints_its_table_and_saves_its_plot(rig):
    demo = rig.run(sys.executable, "-m", "runge_attitude.ros.demo")
    assert demo.wait(2 * PATIENCE_S) == 0
    rows = [line.rsplit(maxsplit=1) for line in rig.log(demo).splitlines() if "e-" in line]
    errors = {name: float(error) for name, error in rows}
    assert errors["attitude (settled)"] < 1e-11 < 1e-3 < errors["one sample (Madgwick, VQF)"]
    assert (rig.folder / "out/demo.png").read_bytes().startswith(b"\x89PNG")
