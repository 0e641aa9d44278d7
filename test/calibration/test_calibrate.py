"""`calibrate`, on simulated sensors with known errors and on real ones."""

import earth
import numpy as np
import pytest
import yaml
from bodies import angles, eased
from files import write_table
from numpy.testing import assert_allclose
from scenes import Mounted, driven, record, turntable
from scipy.spatial.transform import Rotation

from runge_attitude.maths import quaternion
from runge_attitude.simulation import Motion, Recording, Rest, Tumbling, Vehicle

SOFT = np.array([[1.1, 0.05, -0.03], [0.05, 0.92, 0.04], [-0.03, 0.04, 1.0]])
HARD = np.array([3e-5, -2e-5, 2.5e-5])
GAIN = np.array([[1.03, 0.01, 0], [0.01, 0.98, -0.005], [0, -0.005, 1.01]])
OFFSET = np.array([0.3, -0.3, 0.2])
BIAS = (0.01, -0.02, 0.005)


class AfterRest(Motion):
    """Rests for 6 s, and then takes up another motion."""

    def __init__(self, motion):
        self.motion = motion

    def attitude(self, t):
        return self.motion.attitude(np.logaddexp(0, 4 * (t - 8)) / 4)

    def rate(self, t):
        pace = 1 / (1 + np.exp(-4 * (t - 8).astype(float)))
        return pace[:, None] * self.motion.rate(np.logaddexp(0, 4 * (t - 8)) / 4)


def spoilt(run):
    noise = np.random.default_rng(0).normal(0, 3e-7, run.mag.shape)
    return run._replace(accel=run.accel @ GAIN + OFFSET, mag=run.mag @ SOFT + HARD + noise)


def tumble():
    return spoilt(driven(AfterRest(Tumbling(0.1)), 90, gyro_bias=BIAS))


@pytest.fixture
def calibrate(command, tmp_path):
    def calibrate(*runs, flags=()):
        tables = [
            write_table(
                tmp_path / f"{k}.csv",
                "t [ns],gx [rad/s],gy,gz,ax,ay,az,mx,my,mz",
                run.stamps_ns,
                *np.hstack(run[1:4]).T,
            )
            for k, run in enumerate(runs)
        ]
        assert command("calibrate", *tables, "-o", "imu.yaml", *flags) == 0, command.said
        sections = yaml.safe_load((tmp_path / "imu.yaml").read_text("utf-8"))
        return [*sections.values()][-1]["ros__parameters"]

    return calibrate


def assert_undoes(found, spoiler, atol):
    product = np.reshape(found, (3, 3)) @ spoiler
    assert_allclose(product / np.cbrt(abs(np.linalg.det(product))), np.eye(3), atol=atol)


def test_a_tumble_gives_both_sensors_and_the_replay_takes_them(calibrate, command, tmp_path):
    found = calibrate(run := tumble(), flags=["--report"])
    assert set(found) == {"gyro_bias", "accel_offset", "accel_matrix", "hard_iron", "soft_iron"}
    assert_allclose(found["gyro_bias"], BIAS, atol=5e-4)
    assert_allclose(found["accel_offset"], OFFSET, atol=0.01)
    assert_allclose(np.reshape(found["accel_matrix"], (3, 3)) @ GAIN, np.eye(3), atol=2e-3)
    assert_allclose(found["hard_iron"], HARD, atol=2e-7)
    assert_undoes(found["soft_iron"], SOFT, 5e-3)
    assert (tmp_path / "imu.html").read_text("utf-8").count("<svg") == 2
    q = command.replay("0.csv", "--params-file", "imu.yaml", "--aiding", "magnetic")[1]
    assert np.degrees(quaternion.angle_between(q, run.truth))[1000:].max() < 1


def test_six_poses_give_the_accelerometer(calibrate):
    turns = [
        (0, 0, 0),
        (np.pi, 0, 0),
        *(s * np.pi / 2 * np.eye(3)[i] for s in (1, -1) for i in (0, 1)),
    ]
    found = calibrate(
        *(spoilt(driven(Mounted(Rest(), turn), 10, k)) for k, turn in enumerate(turns))
    )
    assert_allclose(found["accel_offset"], OFFSET, atol=0.01)
    assert_allclose(np.diag(np.reshape(found["accel_matrix"], (3, 3)) @ GAIN), 1, atol=2e-3)


def test_a_sensor_that_never_moved_gets_its_gyro_alone(calibrate, command):
    run = spoilt(record(Rest(), 1800, rate_hz=20, gyro_bias=BIAS))
    run.gyro[:] += np.cumsum(np.random.default_rng(1).normal(0, 2e-5 / 20**0.5, run.gyro.shape), 0)
    found = calibrate(run)
    assert set(found) == {"gyro_bias", "gyro_noise", "gyro_bias_walk", "accel_noise"}
    assert found["gyro_noise"] == pytest.approx(2e-4, rel=0.1)
    assert found["gyro_bias_walk"] == pytest.approx(2e-5, rel=0.3)
    assert "hard_iron, soft_iron: turn the sensor" in command.said


def test_a_circle_gives_the_level_part(calibrate, command):
    run = driven(turntable((6, 1, 0.3)), 60)
    level = SOFT * [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    found = calibrate(run._replace(mag=run.mag @ level + HARD))
    assert set(found) == {"gyro_bias", "hard_iron", "soft_iron"}
    field = (run.mag @ level + HARD - found["hard_iron"]) @ np.reshape(found["soft_iron"], (3, 3)).T
    world = quaternion.rotate(run.truth, field)
    assert np.degrees(np.abs(np.arctan2(world[:, 0], world[:, 1]))).max() < 0.5
    assert "vertical parts" in command.said


@pytest.mark.parametrize(
    ("order", "signs", "words"),
    [([1, 0, 2], (1, 1, -1), "(y, x, -z)"), ([0, 1, 2], (1, 1, -1), "(x, y, -z)")],
)
def test_a_magnetometers_axes_are_put_right(calibrate, command, order, signs, words):
    axes = np.eye(3)[order] * np.array(signs)[:, None]
    run = tumble()
    assert_undoes(calibrate(run._replace(mag=run.mag @ axes.T))["soft_iron"], axes @ SOFT, 0.01)
    assert words in command.said


@pytest.mark.parametrize(
    ("order", "factors", "words"),
    [
        ([0, 1, 2], (1, -1, 1), "publish its (x, -y, z)"),
        ([1, 0, 2], 1, "publish its (y, x, z)"),
        ([0, 1, 2], 2, "read 2, 2, 2 times"),
        ([0, 1, 2], (1, 1.08, 1), ", 1.08, "),
    ],
)
def test_a_gyro_is_named_with_its_remedy(calibrate, command, order, factors, words):
    run = tumble()
    found = calibrate(run._replace(gyro=run.gyro[:, order] * factors))
    assert words in command.said
    assert_allclose(found["accel_offset"], OFFSET, atol=0.02)


@pytest.mark.parametrize("rpy", [(0.05, -0.1, 0.6), (3.0, 0.2, -2.0)])
def test_a_straight_start_gives_the_mounting(calibrate, rpy):
    mount = Rotation.from_euler("xyz", rpy)
    found = calibrate(
        driven(Mounted(Vehicle(((8, 3, 3),), ((16, 1, 0.3),)), mount.as_rotvec()), 25)
    )
    assert (Rotation.from_euler("xyz", found["mounting_rpy"]).inv() * mount).magnitude() < 0.03


@pytest.mark.parametrize(
    "text",
    [
        "other:\n  ros__parameters: {gain: 1}\n/**/attitude_node:\n  ros__parameters:\n"
        "    window: 4  # mine\n    gyro_bias:\n      - 1.0\n      - 1.0\n      - 1.0\n"
        "    borrow: 6",
        "other: {ros__parameters: {gain: 1}}\n/**: {ros__parameters: {window: 4, borrow: 6}}",
    ],
)
def test_an_existing_file_keeps_its_other_parameters(calibrate, tmp_path, text):
    (tmp_path / "imu.yaml").write_text(text)
    found = calibrate(driven(Rest(), 10, gyro_bias=BIAS))
    assert found == {"window": 4, "borrow": 6, "gyro_bias": pytest.approx(BIAS, abs=3e-4)}
    assert yaml.safe_load((tmp_path / "imu.yaml").read_text())["other"]["ros__parameters"] == {
        "gain": 1
    }


@pytest.mark.parametrize(("text", "words"), [("a: [", "not a parameter file"), ("", "nothing")])
def test_a_failure_leaves_the_file_as_it_was(command, tmp_path, text, words):
    (tmp_path / "imu.yaml").write_text(text)
    assert command("simulate", "-o", "bag", "--motion=tumbling", "--duration-s=1.5") == 0
    assert command("calibrate", "bag", "-o", "imu.yaml") == 1
    assert words in command.said
    assert (tmp_path / "imu.yaml").read_text() == text


def test_a_real_sweep_gives_the_iron(command, data, tmp_path):
    assert command("calibrate", data / "bags/microstrain/magsweep", "-o", "imu.yaml") == 0
    found = yaml.safe_load((tmp_path / "imu.yaml").read_text("utf-8"))["/**"]["ros__parameters"]
    assert np.linalg.det(np.reshape(found["soft_iron"], (3, 3))) == pytest.approx(1, abs=0.05)
    assert "accel_offset" not in found


@pytest.mark.once
def test_one_spoilt_broad_trial_mends_another(data):
    pytest.importorskip("vqf")
    import calibration
    import trials

    group = {trial.name: trial for trial in trials.broad(data)}
    source = calibration.spoilt(group["01"])
    found, _ = calibration.calibrated(source.stamps_ns, source.gyro, source.accel, source.mag)
    for name in ("04", "06", "10", "21"):
        mended = calibration.errors(calibration.spoilt(group[name]), **found)
        assert np.all(mended - calibration.errors(group[name]) < (0.5, 0.15))


def turned_round(t, rng):
    return angles(eased(t, (300, 40), (320, 220)), 0, 0), np.zeros((len(t), 3))


def on_earth(path, duration_s, bias=0.0):
    run = earth.record(path, earth.NAVIGATION, duration_s)
    return Recording(run.stamps_ns, run.gyro + bias, run.accel, np.nan * run.accel, run.truth)


def test_the_earths_rate_is_not_written_as_a_bias(calibrate, command):
    found = calibrate(on_earth("parked", 300), flags=["--latitude-deg", "47"])
    assert set(found) == {"gyro_noise", "accel_noise"}
    assert "cannot be told from the Earth's" in command.said
    assert found["gyro_noise"] == pytest.approx(earth.NAVIGATION["gyro_noise"], rel=0.1)
    assert found["accel_noise"] == pytest.approx(earth.NAVIGATION["accel_noise"], rel=0.1)


def test_two_headings_and_the_latitude_tell_the_bias_from_the_earths_rate(calibrate, monkeypatch):
    monkeypatch.setitem(earth.PATHS, "turned_round", turned_round)
    bias = np.array([2e-5, -1e-5, 1.5e-5])
    found = calibrate(on_earth("turned_round", 620, bias), flags=["--latitude-deg", "47"])
    assert_allclose(found["gyro_bias"], bias, atol=6e-7)


def test_a_larger_bias_is_written_with_a_note_on_the_earths_rate(calibrate, command):
    found = calibrate(on_earth("parked", 60, bias=5e-4))
    assert_allclose(found["gyro_bias"], 5e-4, atol=7.3e-5)
    assert "includes the Earth's rate" in command.said


@pytest.mark.once
def test_a_real_laser_gyros_noise_figures_serve_as_they_are(calibrate, data):
    """Its vehicle rocks, which hides the noise. So a bound is written, and north is rougher."""
    from navigation_grade import errors, recording

    trial = recording(data, "static_laser_gyro")
    found = calibrate(Recording(trial.stamps_ns, trial.gyro, trial.accel, np.nan * trial.accel, 0))
    assert "gyro_bias" not in found
    assert found["gyro_noise"] < 5e-5
    result = errors(trial, 200, **found)
    assert result.tilt < 0.02
    assert result.north < 1
    assert result.north_sigmas < 3
    assert not result.faults
