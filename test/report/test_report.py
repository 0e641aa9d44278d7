"""The report, in a real browser."""

import json
import shutil

import numpy as np
import pytest
import streams
from files import plain_table, short, write_bag, write_table

import runge_attitude as ra
from runge_attitude.report.spectrum import ForceSpectrum

HOSTILE = '<img src=x onerror="document.title=1">'

pytestmark = pytest.mark.once


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, command, tmp_path):
    def show(*words):
        command.replay(*words, "--report", tmp_path / "report.html")
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert requests == [page.url]
        return page

    return show


def test_every_section_is_drawn_and_faults_are_listed(show, tmp_path):
    stream = streams.short_losses(streams.clean(), np.random.default_rng(0))
    truth = write_table(
        tmp_path / "truth.csv", "stamp_ns,qx,qy,qz,qw", stream.stamps, *stream.truth.T
    )
    page = show(plain_table(tmp_path / "imu.csv", stream), "--truth", truth, "--window=6")
    assert page.locator("h2").all_inner_texts()[:2] == ["Advice", "Attitude"]
    figures = [figure.bounding_box() for figure in page.locator("figure > svg").all()]
    assert len(figures) == 6
    assert min(box["height"] for box in figures) > 100
    assert f"s\t{5001 - len(stream.stamps)}\trows are missing" in page.inner_text(
        "#timing-and-faults"
    )
    assert "QoS" not in page.inner_text("body")
    assert "lost" in page.locator("#attitude svg text").all_text_contents()
    assert float(page.inner_text("#error").split(" is ")[1].split("°")[0]) < 0.05
    assert page.inner_text("#settings .marked").split()[:2] == ["window", "6"]
    assert "Look into lost" in page.inner_text("#advice")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_aids_are_plotted_and_a_roll_near_half_a_turn_can_be_read(show, command):
    flags = "--motion car --duration-s 30 --rate-hz 100 --odom-hz 20 --gnss-hz 5"
    assert command("simulate", "-o", "sim", *flags.split()) == 0
    page = show("sim", "--odom-topic", "/odom", "--world-frame", "ned")
    assert "odometry" in page.locator("#aids figure").text_content()
    assert "--gnss-velocity-topic /gnss/vel" in page.inner_text("#advice")
    ticks = page.locator("#attitude svg text").all_text_contents()
    rolls = [abs(float(tick.replace("−", "-"))) for tick in ticks[: ticks.index("roll (°)")]]
    assert 179 < min(rolls) <= max(rolls) < 181
    assert {"motion", "slow", "wheel", "rotor", "odometry", "fused"} <= set(ticks)
    assert "over the run, wheel" in page.inner_text("#attitude")


def test_a_flight_log_has_the_autopilots_attitude_in_a_range_of_time(show, command, data):
    log = data.parent / "cases/files/px4.ulg"
    whole = show(log)
    assert "difference" in command.said
    assert "The thin orange line is the autopilot's" in whole.inner_text("#attitude")
    assert whole.locator('#attitude svg path[style*="stroke: #d55e00; stroke-width: 0.6"]').count()
    assert "accel. (m/s²/√Hz)" in whole.locator("#spectrum svg text").all_text_contents()
    part = show(log, "--report-range", 1, 2)
    assert "are of 1 to 2 s" in part.inner_text("header")
    ticks = part.locator("#timing-and-faults svg text").all_text_contents()
    assert [float(ticks[k]) for k in (0, ticks.index("time (s)") - 1)] == [1, 2]
    command.output.unlink()
    assert "No sample lies within" in command.refusal(log, "--report", "--report-range", 900, 999)


def test_the_accelerometers_spectrum_has_its_peak_and_its_power():
    t = np.arange(20_000) / 400
    spectrum = ForceSpectrum(ra.Settings(), (0, np.inf))
    spectrum.add((t * 1e9).astype(int), np.c_[0.2 * np.sin(2 * np.pi * 83 * t), 0 * t, 1 + 0 * t])
    frequencies_hz, power = spectrum.density(200, 10_000)  # In g, at twice the gyro's rate.
    assert frequencies_hz[power[:, 0].argmax()] == pytest.approx(83, abs=1)
    assert power[:, 0].sum() * frequencies_hz[0] == pytest.approx((0.2 * 9.81) ** 2 / 2, rel=0.02)


@pytest.mark.parametrize("name", ["euroc/V102", "tumvi/room1"])
def test_the_report_and_score_give_the_same_figures(command, data, name):
    imu, truth = (data / f"{name}_{kind}.csv" for kind in ("imu", "gt"))
    assert command("replay", imu, "-o", "a.csv", "--report", "--truth", truth, "--json") == 0
    reported = json.loads(command.said)["difference"]
    assert command("score", "a.csv", truth, "--json") == 0
    scored = json.loads(command.said.splitlines()[0])
    assert {key: reported[key] for key in scored} == pytest.approx(scored, rel=1e-9)


def test_a_reference_that_follows_a_disturbed_compass_is_explained(show, data):
    """The device's own heading is tens of degrees off its gyro in this bag."""
    page = show(data / "bags/microstrain/magsweep")
    assert "A reference that uses a compass" in page.inner_text("body")


def test_an_aid_that_cannot_be_used_says_why(command, data):
    command.replay(data / "bags/ros1/turtlebot3.bag", "--odom-topic", "/odom")
    assert "0 rejected, since it needs an accelerometer that shows gravity" in command.said


def test_rolls_are_not_added_up(show, tmp_path):
    gyro = np.tile([[3.0], [0], [0]], 1000)
    table = write_table(tmp_path / "imu.csv", "t [ms],gx,gy,gz", 10 * np.arange(1000), *gyro)
    ticks = show(table).locator("#attitude svg text").all_text_contents()
    assert ticks[: ticks.index("roll (°)")] == ["−180", "−90", "0", "90", "180"]


def test_a_calibration_has_its_page(browser, command, tmp_path):
    for name, motion, seconds in ((HOSTILE, "rest", 40), ("tumble", "tumbling", 20)):
        flags = f"--motion {motion} --duration-s {seconds} --rate-hz 200 --gyro-noise 2e-4"
        assert command("simulate", "-o", name, *flags.split()) == 0
    assert command("calibrate", HOSTILE, "tumble", "-o", "imu.yaml", "--report") == 0
    page = browser.new_page()
    page.goto((tmp_path / "imu.html").as_uri())
    assert [
        figure.bounding_box()["height"] > 100 for figure in page.locator("figure > svg").all()
    ] == [True] * 3
    lines = page.locator("#magnetic-field svg path").all()
    assert max((line.get_attribute("d") or "").count("M") for line in lines) > 500
    assert "hard_iron" in page.inner_text("#result")
    assert page.locator("img").count() == 0


def test_names_stay_text(show, tmp_path):
    page = show(write_bag(tmp_path / "<b>bag", {f"/{HOSTILE}": short()}, frame_id=HOSTILE))
    assert f"gyro\t/{HOSTILE}" in page.inner_text("header")
    assert f"frame_id\t{HOSTILE}" in page.inner_text("header")
    assert page.locator("img, b, script").count() == 0


@pytest.mark.parametrize("count", [2, 20])
def test_a_handful_of_samples_will_do(show, tmp_path, count):
    page = show(plain_table(tmp_path / "imu.csv", short().rows(slice(count))))
    assert "nan" not in page.inner_text("body").lower().split()
    assert "no orientation to compare with" in page.inner_text("#error")


def test_an_hour_stays_small(command, tmp_path):
    gyro = np.random.default_rng(0).integers(-1, 2, (3, 180_000))
    table = write_table(tmp_path / "imu.csv", "t [ms],gx,gy,gz", 20 * np.arange(180_000), *gyro)
    assert command("replay", table, "-o", command.output, "--report") == 0
    assert (tmp_path / "out.html").stat().st_size < 500_000
