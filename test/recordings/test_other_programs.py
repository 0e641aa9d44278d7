"""Files as other programs write them. All hold a tilt of 22.27° and a left turn of 90°."""

import numpy as np
import pytest
from files import read_csv

from runge_attitude.maths import quaternion

COLUMNS = "--gyro-columns 2 3 4 --accel-columns 5 6 7"
# File, flags, and what the summary must say.
READ = [
    ("ros2_topic_echo.csv", "", ""),
    ("ros2_topic_echo.csv", "--gyro-columns 17 18 19 --accel-columns 29 30 31", ""),
    ("ios_core_motion.csv", "", "negated"),
    ("ios_core_motion.csv", "--flip-accel", ""),
    ("car_degrees_unstated.csv", "", "took deg/s"),
    ("car_time_hhmmss.csv", "", "from millis"),
    ("car_time_hhmmss.csv", "--time-column time", "HHMMSS"),
    ("betaflight_blackbox.csv", "", "2048 counts"),
    ("betaflight_blackbox.csv", "--gyro-unit deg/s --accel-unit g --accel-scale 4.883e-4", ""),
    ("increments_no_header.txt", COLUMNS, "increments"),
    ("increments_no_header.txt", f"{COLUMNS} --gyro-model increment --accel-increments", ""),
    ("gyroflow.gcsv", "", "Gyroflow"),
    ("ardupilot_two_imus.csv", "", "Took instance 0 of 0, 1"),
    ("ardupilot_two_imus.csv", "--instance 1", "Took instance 1"),
    ("chunks_out_of_order.mcap", "", ""),
    ("damaged_length.mcap", "", "damaged"),
    ("px4.ulg", "", "turned to forward, left, up"),
    ("ardupilot.bin", "", "Took IMU instance 0 of 0, 1"),
    ("ardupilot.bin", "--instance 1", "IMU instance 1"),
    ("px4_sensor_combined.mcap", "", "turned to forward, left, up"),
    ("table.csv.gz", "", ""),
    ("table.xlsx", "", ""),
    ("kitti/oxts", "", ""),
    ("shimmer.csv", "", ""),
    ("ros1_split", "", ""),
    ("ros1_split/*", "", ""),
    ("ros2_lyrical_split", "", ""),
    ("ros2_lyrical_split/*", "", ""),
    ("ros1_encoding.mcap", "", ""),
    ("tail_of_ff.csv", "", "0xFF"),
    ("date_and_text_cell.csv", "", "'ERR'"),
]


@pytest.fixture
def files(data):
    if not (folder := data.parent / "cases" / "files").is_dir():
        pytest.skip("cases/files is not beside the recordings")
    return folder


@pytest.mark.parametrize(("name", "flags", "words"), READ)
def test_it_is_read(command, files, name, flags, words):
    stamps_ns, q = command.replay(*files.glob(name), *flags.split())
    assert len(q) == (61 if "kitti" in name else 301)
    assert np.ptp(stamps_ns) / 1e9 == pytest.approx(6)
    assert not read_csv(command.output)["run"].any()
    tilt = np.degrees(np.arccos(quaternion.rotate(q[-1], (0, 0, 1))[2]))
    assert tilt == pytest.approx(157.73 if "two_imus" in name else 22.27, abs=1)
    turn = quaternion.to_rotation_vector(quaternion.multiply(q[-1], quaternion.conjugate(q[0])))
    assert np.degrees(turn[2]) == pytest.approx(90, abs=1.5)
    assert words in command.said


@pytest.mark.parametrize(
    ("name", "words"),
    [("px4_vehicle_imu_0.csv", "sensor_combined"), ("increments_no_header.txt", "--accel-columns")],
)
def test_a_doubt_is_explained(command, files, name, words):
    assert words in command.refusal(files / name)


@pytest.mark.parametrize("flags", [[], ["--world-frame", "ned"]])
def test_px4s_own_attitude_is_a_truth(command, files, flags):
    command.replay(files / "px4_score/log_sensor_combined_0.csv", *flags)
    assert command("score", command.output, files / "px4_score/log_vehicle_attitude_0.csv") == 0
    assert float(command.said.split("inclination RMSE")[1].split()[0]) < 1


@pytest.mark.parametrize("name", ["px4.ulg", "ardupilot.bin"])
def test_a_flight_is_compared_with_its_autopilot_and_may_be_cut_off(command, files, tmp_path, name):
    command.replay(files / name, "--report")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert float(page.split("Against the autopilot")[1].split(" is ")[1].split("°")[0]) < 0.1
    assert "--gnss-velocity-topic" not in page  # A flight log refuses it.
    (tmp_path / name).write_bytes((files / name).read_bytes()[:20_001])
    assert 100 < len(command.replay(tmp_path / name)[1]) < 301
    assert "cut off" in command.said


@pytest.mark.parametrize("words", [["resample", "-o", "a.csv"], ["score"]])
def test_rows_with_no_time_are_counted(command, files, words):
    path = files / "resample_bad_times.csv"
    assert command(*words, *[path] * (1 + (words == ["score"]))) == 0
    assert "13 rows that have no readable time" in command.said
