"""`align`: the time offset, the rotation and the bias, with standard deviations that hold."""

import json
import re

import numpy as np
import pytest
import trials
import yaml
from alignment import miss, misses, poses_of
from bodies import BIAS, DEG, body, clock, ramp, roaming, waves
from files import write_table
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import runge_attitude as ra

MOUNTING = Rotation.from_rotvec([1.9, -1.2, 0.8])


def in_a_hand(rng, duration_s=40):
    t = clock(duration_s)
    on = ramp(t, (1, 0), (3, 1))
    sizes = (40, 9, 3.1), (25, 5.7, 2.3), (20, 3.7, 7.9)
    yaw_rate, roll, pitch = (on * waves(t, rng, *each) for each in sizes)
    return body(t, rng, yaw_rate, 0, roll, pitch)


def aligned(seed=0, offset_s=0.123, spoil=lambda stamps_ns, q, rng: (stamps_ns, q), **more):
    rng = np.random.default_rng(seed)
    run = in_a_hand(rng)
    poses = spoil(*poses_of(run, MOUNTING, offset_s, rng), rng)
    return ra.align(run.stamps_ns, run.gyro, *poses, **more)


@pytest.mark.parametrize(("seed", "offset_s"), [*enumerate([0, -0.4, 0.0371, 1.7, -8])])
def test_it_finds_all_three_from_any_offset(seed, offset_s):
    found = aligned(seed, offset_s)
    off = miss(found, MOUNTING, offset_s)
    assert abs(off.offset_ms) < min(1, 4e3 * found.time_offset_sigma_s)
    assert off.rotation_deg < 0.15
    assert np.degrees(found.rotation_sigma_rad).max() < 0.3
    assert (np.abs(found.gyro_bias - np.multiply(BIAS, DEG)) < 4 * found.gyro_bias_sigma).all()
    assert found.gyro_bias_sigma.max() < 1e-3
    assert (found.unknown_axis, found.repeats) == (None, False)
    assert found.instant_offset_s - found.time_offset_s == pytest.approx(0.005)


def test_gaps_outliers_and_loop_closures_do_no_harm():
    def spoil(stamps_ns, q, rng):
        for leap in (90, 200, 310):
            q[leap:] = (
                Rotation.from_rotvec(rng.normal(0, 0.2, 3)) * Rotation.from_quat(q[leap:])
            ).as_quat()
        q[rng.choice(len(q), 20)] = Rotation.from_quat(rng.normal(size=(20, 4))).as_quat()
        q[40:43], q[50], q[::2] = np.nan, 0, -q[::2]
        order = rng.permutation(np.r_[0:120, 170 : len(q)])
        return stamps_ns[order], q[order]

    found = aligned(spoil=spoil)
    off = miss(found, MOUNTING, 0.123)
    assert abs(off.offset_ms) < 1
    assert off.rotation_deg < 0.2
    assert 0.05 < found.outliers < 0.3


def test_a_gap_in_the_gyro_is_left_out():
    rng = np.random.default_rng(0)
    run, rows = in_a_hand(rng), np.r_[0:1500, 1900:4000]
    found = ra.align(run.stamps_ns[rows], run.gyro[rows], *poses_of(run, MOUNTING, 0.3, rng))
    assert miss(found, MOUNTING, 0.3).rotation_deg < 0.15


@pytest.mark.parametrize("seed", range(6))
def test_a_robot_that_only_yaws_leaves_one_axis_unknown(seed):
    rng = np.random.default_rng(seed)
    tilt, mounting = (Rotation.from_quat(rng.normal(size=4)) for _ in range(2))
    run = trials.turned(roaming(clock(90), rng, 2, 88), tilt if seed % 2 else Rotation.identity())
    found = ra.align(run.stamps_ns, run.gyro, *poses_of(run, mounting, -0.25, rng))
    off = miss(found, mounting, -0.25)
    assert abs(off.offset_ms) < 5
    assert off.sigmas < 4
    assert abs(found.unknown_axis @ (tilt.apply([0, 0, 1]) if seed % 2 else [0, 0, 1])) > 0.999
    assert seed % 2 or np.degrees(found.rotation_sigma_rad[:2]).max() < 1


def test_a_motion_that_repeats_is_named():
    rng, t = np.random.default_rng(0), clock(60)
    run = body(t, rng, 0, 0, 20 * np.sin(np.pi * t), 20 * np.sin(2 * np.pi * t + 1))
    found = ra.align(run.stamps_ns, run.gyro, *poses_of(run, MOUNTING, 0.2, rng))
    assert found.repeats
    assert found.time_offset_s == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t, q, rng: (t, q * [-1, -1, -1, 1]), "other handedness"),
        (lambda t, q, rng: (t, q * [-1, 1, 1, 1]), "other handedness"),
        (lambda t, q, rng: (t, q[:, [3, 0, 1, 2]]), "other handedness"),
        (lambda t, q, rng: (t + 10**12, q), "do not overlap in time"),
        (lambda t, q, rng: (t, rng.permutation(q)), "the same turns|overlap in time"),
        (lambda t, q, rng: (t, q[:1] + 0 * q), "the same turns"),
        (lambda t, q, rng: (t[:4], q[:4]), "too few"),
    ],
)
def test_poses_that_cannot_fit_get_their_cause(spoil, words):
    with pytest.raises(ra.AttitudeError, match=words):
        aligned(spoil=spoil)


def test_the_advice_on_another_clock_works():
    with pytest.raises(ra.AttitudeError, match="max-offset-s") as caught:
        aligned(offset_s=1.7e9)
    found = aligned(offset_s=1.7e9, max_offset_s=float(str(caught.value).split()[-1]))
    assert abs(miss(found, MOUNTING, 1.7e9).offset_ms) < 1


@pytest.mark.parametrize(
    ("scale", "words"), [((1, -1, 1), "opposite handedness"), (2, "times the poses"), (0, "little")]
)
def test_a_gyro_that_cannot_fit_gets_its_cause(scale, words):
    rng = np.random.default_rng(0)
    run = in_a_hand(rng)
    with pytest.raises(ra.AttitudeError, match=words):
        ra.align(run.stamps_ns, run.gyro * scale, *poses_of(run, MOUNTING, 0, rng))


@pytest.mark.once
@pytest.mark.parametrize("name", ["handheld_phone_pocket", "multirotor_fpv_racer", "wheeled_husky"])
def test_real_recordings(data, name):
    for off in misses(*trials.vehicles([data / "fleet" / f"{name}.npz"]), seeds=2):
        assert abs(off.offset_ms) < 1.5
        assert off.rotation_deg < 0.4
        assert off.sigmas < 4


@pytest.fixture
def files(tmp_path):
    rng = np.random.default_rng(0)
    run = in_a_hand(rng)
    stamps_ns, q = poses_of(run, MOUNTING, 0.05, rng)
    header = "t [ns],gx,gy,gz,ax,ay,az"
    imu = write_table(tmp_path / "imu.csv", header, run.stamps_ns, *run.gyro.T, *run.accel.T)
    np.savetxt(tmp_path / "poses.tum", np.c_[stamps_ns / 1e9, 0 * q[:, :3], q], "%.9f")
    return imu, tmp_path / "poses.tum"


def test_the_command_prints_json_and_plots(command, files, tmp_path):
    assert command("align", *files, "--json", "--plot", "rates.png") == 0
    found = json.loads(command.said)
    assert found["time_offset_s"] == pytest.approx(0.05, abs=1e-3)
    assert (Rotation.from_quat(found["quaternion"]) * MOUNTING.inv()).magnitude() < 0.003
    assert len(found["rotation_sigma_rad"]) == 3
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_the_pasted_forms_do_what_those_programs_do_with_them(command, files):
    assert command("align", *files) == 0
    assert "earlier than the IMU's sample" in command.said
    lists = re.findall(r"(extrinsic\w+): (\[.*\])", command.said)
    fast_lio, rot, ros2_rpy, ros1_rpy = (np.reshape(yaml.safe_load(x), (3, 3)) for _, x in lists)
    to_imu = MOUNTING.as_matrix()
    assert_allclose(fast_lio, to_imu, atol=0.003)  # It multiplies a lidar's point.
    assert_allclose(rot, to_imu.T, atol=0.003)  # It multiplies the IMU's rate.
    assert_allclose(ros2_rpy, to_imu, atol=0.003)  # It follows the IMU's attitude.
    assert_allclose(np.linalg.inv(ros1_rpy), to_imu, atol=0.003)  # Its inverse does.
    rpy = [np.array(x.split(), float) for x in re.findall(r'rpy="(.*)"', command.said)]
    assert_allclose(Rotation.from_euler("xyz", rpy).as_matrix(), [to_imu, to_imu.T], atol=0.003)


def test_the_poses_may_be_a_topic_of_the_same_bag(command):
    assert command("simulate", "-o", "sim", "--motion", "tumbling", "--rate-hz", 200) == 0
    assert command("align", "sim", "sim", "--json") == 0
    found = json.loads(command.said)
    assert abs(found["time_offset_s"]) < 1e-4
    assert_allclose(found["quaternion"], [0, 0, 0, 1], atol=1e-3)


@pytest.mark.parametrize(
    ("turn", "offset_s", "words"),
    [(0, 0.03, "ms earlier"), (0.05, 0, "axes are turned by 2.8"), (0, 0, None)],
)
def test_score_points_to_align(command, tmp_path, turn, offset_s, words):
    run = in_a_hand(np.random.default_rng(0))
    truth = (Rotation.from_quat(run.truth) * Rotation.from_rotvec([turn, 0, 0])).as_quat()
    header, stamps_ns = "stamp_ns,qx,qy,qz,qw", run.stamps_ns - round(offset_s * 1e9)
    ours = ra.estimate(run.stamps_ns, run.gyro, run.accel).quaternions
    write_table(tmp_path / "ours.csv", header, run.stamps_ns, *ours.T)
    write_table(tmp_path / "truth.csv", header, stamps_ns, *truth.T)
    assert command("score", "ours.csv", "truth.csv") == 0
    assert command.said.count("runge-attitude align") == bool(words)
    assert (words or "") in command.said
