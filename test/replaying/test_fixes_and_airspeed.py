"""Positions, the antenna's place and an airspeed: in the library, in bags and in tables."""

import numpy as np
import pytest
from files import typestore, write_bag
from numpy.testing import assert_allclose, assert_array_equal
from scenes import Mounted, driven, readings, wandering

import runge_attitude as ra
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.table import BY_NAME
from runge_attitude.maths import quaternion
from runge_attitude.maths.transforms import TransformTree
from runge_attitude.recordings.bags import messages
from runge_attitude.recordings.bags.aids import AidDecoder
from runge_attitude.ros import cdr

FIX = "sensor_msgs/msg/NavSatFix"
MOTION = Mounted(wandering(8, 100, 6), yaw=2.0)


def decoded(aid, kind, payload, ros1=False):
    """Return what the replay reads of a message, which for ROS 2 the node must read too."""
    decoder = AidDecoder(BY_NAME[aid], kind)
    (batch,) = messages.decode(
        np.array([list(payload)] * 2, np.uint8), np.zeros(2, int), decoder.layout, ros1, 1.0
    )
    values, variances = (each[1] for each in decoder.many(batch.values))
    if not ros1:
        stamp_ns, frame_id, numbers = cdr.decode_after(payload, decoder.layout)
        assert (stamp_ns, frame_id.decode()) == (batch.stamps_ns[1], batch.frame_id)
        assert_array_equal(decoder.one(numbers), (values, variances))
    return batch.stamps_ns[1], values, variances


def fix_payload(frame_id="gps", status=0, position=(47.5, -8.25, 400.0), known=2, ros1=False):
    store = typestore(ros1)
    kinds = store.types
    time = kinds["builtin_interfaces/msg/Time"](7, 5)
    header = kinds["std_msgs/msg/Header"](*[0] * ros1, time, frame_id)
    state = kinds["sensor_msgs/msg/NavSatStatus"](status, 1)
    message = kinds[FIX](header, state, *position, np.diag([1.0, 2, 3]).ravel(), known)
    return bytes((store.serialize_ros1 if ros1 else store.serialize_cdr)(message, FIX))


@pytest.mark.parametrize("ros1", [False, True])
@pytest.mark.parametrize("length", range(9))
def test_a_fix_is_read_after_a_frame_of_any_length(length, ros1):
    stamp_ns, *found = decoded("gnss_fix", FIX, fix_payload("g" * length, ros1=ros1), ros1)
    assert stamp_ns == 7_000_000_005
    assert_array_equal(found, [(47.5, -8.25, 400), (1, 2, 3)])
    written = messages.encode_fix(stamp_ns, b"g" * length, found[0])
    assert typestore().deserialize_cdr(written, FIX).longitude == -8.25


def test_a_fix_has_flags_of_its_own():
    assert np.isnan(decoded("gnss_fix", FIX, fix_payload(status=-1))[1]).all()
    assert np.isnan(decoded("gnss_fix", FIX, fix_payload(position=(0.0, 0.0, 0.0)))[1]).all()
    assert_array_equal(decoded("gnss_fix", FIX, fix_payload(known=0))[2], 0)


@pytest.mark.parametrize(
    ("kind", "definition"),
    [
        ("mavros_msgs/msg/VfrHud", "std_msgs/Header header\nfloat32 speed\nfloat32 ground"),
        (
            "px4_msgs/msg/AirspeedValidated",
            "uint64 us\nfloat32 indicated\nfloat32 calibrated\nfloat32 speed\nint8 source",
        ),
    ],
)
def test_the_airspeed_of_an_autopilot(kind, definition):
    store = typestore()
    store.register(pytest.importorskip("rosbags.typesys").get_types_from_msg(definition, kind))
    time = store.types["builtin_interfaces/msg/Time"](7, 5000)
    given = {"header": store.types["std_msgs/msg/Header"](time, ""), "us": 7_000_005, "speed": 21.5}
    message = store.types[kind](*(given.get(name, 1) for name, _ in store.fielddefs[kind][1]))
    stamp_ns, speed, _ = decoded("airspeed", kind, bytes(store.serialize_cdr(message, kind)))
    assert (stamp_ns, *speed) == (7_000_005_000, 21.5)


def test_positions_add_nothing_to_the_velocity_of_the_same_receiver():
    run = driven(MOTION, 30)
    velocity, fixes = (readings(name, MOTION, run, 5) for name in ("gnss_velocity", "gnss_fix"))
    estimator = ra.Estimator()
    estimator.push_gnss_velocity(*velocity)
    estimator.push_gnss_fix(*fixes)
    both = ra.Attitudes.concatenate([estimator.push(*run[:3]), estimator.flush()])
    assert_array_equal(both.covariances, ra.estimate(*run[:3], gnss_velocity=velocity).covariances)
    assert estimator.aids["gnss_fix"].state == "standby"


@pytest.mark.parametrize("smooth", [False, True])
def test_positions_alone_give_north(smooth):
    run = driven(MOTION, 40)
    found = ra.estimate(*run[:3], smooth=smooth, gnss_fix=readings("gnss_fix", MOTION, run, 5))
    errors = np.degrees(quaternion.angle_between(found.quaternions, run.truth))
    assert errors[0 if smooth else 2500 :].max() < 2


def test_the_antenna_is_placed_in_the_base_frame():
    tree, quarter = TransformTree(), quaternion.from_roll_pitch_yaw((0, 0, np.pi / 2))
    tree.add("base", "imu", (1, 0, 0, *quarter))
    tree.add("base", "gps", (1, 2, 3, 0, 0, 0, 1))
    tree.add("earth", "base", (6e6, 0, 0, 0, 0, 0, 1))
    for mounting, expected in (({}, (2, 0, 3)), (tree.mounting("base", "imu"), (1, 2, 3))):
        names = ["gps", "", "earth", "unknown"]
        place = frames.find_antenna(tree, "imu", names, ra.Settings(**mounting))
        assert_allclose(place["gnss_antenna_xyz"], expected, atol=1e-12)
        assert_allclose(frames.antenna(ra.Settings(**mounting, **place)), (2, 0, 3), atol=1e-12)


def test_a_replay_takes_the_antenna_from_the_bag_unless_it_is_given(command, tmp_path):
    kinds = typestore().types
    header = kinds["std_msgs/msg/Header"](kinds["builtin_interfaces/msg/Time"](0, 0), "imu_link")
    place = kinds["geometry_msgs/msg/Vector3"](1.5, 0, 2)
    pose = kinds["geometry_msgs/msg/Transform"](
        place, kinds["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    )
    link = kinds["geometry_msgs/msg/TransformStamped"](header, "gps", pose)
    bag = write_bag(tmp_path / "bag", transforms=[link], others={"/fix": (FIX, fix_payload())})
    command.replay(bag, "--gnss-fix-topic=/fix")
    assert "antenna at 1.5, 0, 2 m" in command.said
    command.replay(bag, "--gnss-fix-topic=/fix", "--gnss-antenna-xyz", 0, 0, 1)
    assert "antenna" not in command.said


def test_a_simulated_bag_names_its_topics_and_both_are_used(command, tmp_path):
    typestore()
    flags = (
        "--motion=aircraft",
        "--duration-s=60",
        "--rate-hz=100",
        "--fix-hz=5",
        "--airspeed-hz=10",
    )
    bag = tmp_path / "flight"
    assert command("simulate", "-o", bag, *flags) == 0
    command.replay(bag)
    assert "pass --gnss-fix-topic /gnss/fix" in command.said
    assert "pass --airspeed-topic /airspeed" in command.said
    assert "--odom-topic" not in command.said
    page = tmp_path / "report.html"
    command.replay(
        bag, "--gnss-fix-topic=/gnss/fix", "--airspeed-topic=/airspeed", "--report", page
    )
    assert "from the gnss" in command.said
    assert "warning" not in command.said
    assert all(f">{name}</t" in page.read_text("utf-8") for name in ("gnss_fix", "airspeed"))


@pytest.mark.parametrize(
    ("names", "flags", "knot"),
    [
        ("lat,lon,airspeed", ("lat,lon", "airspeed"), 1),
        ("GPS Latitude (deg),GPS Longitude (deg),Pitot TAS [kt]", ("gps", "pitot"), 1852 / 3600),
    ],
)
def test_tables_carry_both(command, tmp_path, names, flags, knot):
    run = driven(MOTION, 30)
    fixes, speeds = (readings(name, MOTION, run, 5) for name in ("gnss_fix", "airspeed"))
    aids = np.full((len(run.gyro), 3), np.nan)
    aids[::20] = np.c_[fixes[1][:, :2], speeds[1] / knot]
    header = f"time_s,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z,{names}"
    rows = np.c_[run.stamps_ns / 1e9, run.gyro, run.accel, aids]
    np.savetxt(path := tmp_path / "log.csv", rows, delimiter=",", header=header, comments="")
    found = command.replay(path, "--gnss-fix-topic", flags[0], "--airspeed-topic", flags[1])[1]
    fixes[1][:, 2] = np.nan  # A table's height is not read.
    expected = ra.estimate(*run[:3], gnss_fix=fixes, airspeed=speeds).quaternions
    assert quaternion.angle_between(found, expected).max() < 1e-4
