"""Wheel odometry and GNSS velocity, on simulated vehicles. Angles are in degrees."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scenes import Mounted, Swaying, driven, readings, record, track, unwrapped, wandering

import runge_attitude as ra
from runge_attitude.fusion.aids.table import AIDS, BY_NAME
from runge_attitude.simulation import MOTIONS, Vehicle
from runge_attitude.validation.metrics import attitude_errors

SIZES = pytest.mark.parametrize(("seed", "size"), [(0, 0.7), (1, 1.4)])
CAR = wandering(5, 200, speed=6)


def rms(values):
    return np.sqrt(np.mean(values**2))


@SIZES
@pytest.mark.parametrize("turn_scale", [1.0, 1.33])
def test_the_wheels_show_the_bias_with_no_rest(seed, size, turn_scale):
    bends = tuple((at + k * 6, 0.2, (-1) ** k * 0.26) for at in range(24, 290, 30) for k in (0, 1))
    motion = Vehicle((), bends, initial_speed=0.8)
    run = driven(motion, 300, seed, gyro_bias=(0.005, -0.004, 0.01 * size))
    stamps_ns, twist = readings("odometry", motion, run, 20, seed)
    twist[:, 5] *= turn_scale
    heading = track(run, platform="ground", odometry=(stamps_ns, twist))[2]
    assert np.ptp(unwrapped(heading)[10_000:]) < 15


@SIZES
def test_a_start_under_acceleration(seed, size):
    motion = Vehicle(((-6, 18, 26 * size),), ())
    run = driven(motion, 60, seed)
    tilt = track(run, platform="ground", odometry=readings("odometry", motion, run, 20, seed))[1]
    assert tilt[300:].max() < 1


@SIZES
def test_spinning_wheels_are_rejected_and_named(seed, size):
    motion = wandering(5, 100)
    run = driven(motion, 90, seed)
    stamps_ns, twist = readings("odometry", motion, run, 20, seed)
    assert track(run, platform="ground", odometry=(stamps_ns, twist))[3] == {}
    twist[800:880, 0] += 2 * size
    _, tilt, _, faults = track(run, platform="ground", odometry=(stamps_ns, twist))
    assert tilt[1000:].max() < 0.7
    assert set(faults) == {"odometry_rejected"}


@pytest.mark.parametrize("sway_rad", [0, 0.02])
@pytest.mark.parametrize(("kind", "speed"), [("odometry", 2), ("airspeed", 20), ("airspeed", 80)])
def test_neither_noise_nor_sway_explains_a_measured_speed_away(kind, speed, sway_rad):
    motion = Vehicle((), (), initial_speed=speed, sway_rad=sway_rad)
    run, estimator = record(motion, 600, rate_hz=20), ra.Estimator()
    values = np.random.default_rng(0).normal(speed, 0.03 * speed, len(run.gyro[::4]))
    twists = np.column_stack([values, np.full((len(values), 5), np.nan)])
    push = getattr(estimator, f"push_{kind}")
    push(run.stamps_ns[::4], twists if kind == "odometry" else values)
    estimator.push(*run[:3])
    assert estimator._pipeline.fusion.navigator.mixture.speed == pytest.approx(speed, rel=0.3)


def test_a_receiver_shows_the_scale_of_a_pitot_tube():
    motion = MOTIONS["aircraft"]
    run, estimator = driven(motion, 120), ra.Estimator()
    stamps_ns, velocity = readings("gnss_velocity", motion, run, 5)
    estimator.push_gnss_velocity(stamps_ns, velocity)
    estimator.push_airspeed(stamps_ns, np.linalg.norm(velocity, axis=1) / 1.15)
    estimator.push(*run[:3])
    navigator = estimator._pipeline.fusion.navigator
    scale = navigator.channels[AIDS.index(BY_NAME["airspeed"])].sensor.first_state
    assert navigator.bank.leader.ins.state.x[scale] == pytest.approx(0.15, abs=0.03)
    assert not estimator.faults


def test_a_blocked_pitot_tube_makes_the_tilt_no_surer():
    run = driven(MOTIONS["aircraft"], 60)
    blocked = run.stamps_ns[::10], np.random.default_rng(0).normal(1, 0.3, len(run.gyro[::10]))
    assert_array_equal(track(run, airspeed=blocked)[0].covariances, track(run)[0].covariances)


def test_false_fixes_on_standby_leave_the_north_of_the_receivers_velocity():
    run = driven(CAR, 90)
    velocity = readings("gnss_velocity", CAR, run, 5)
    stamps_ns, fixes = readings("gnss_fix", CAR, run, 5)
    fixes[300:, 0] += 2e-4 * np.sin(np.arange(len(fixes) - 300) / 10)
    both = track(run, gnss_velocity=velocity, gnss_fix=(stamps_ns, fixes))[0]
    assert both.covariances[5000:, 2, 2].max() < np.radians(3) ** 2


def test_wheels_that_stand_still_while_the_robot_is_carried():
    run = driven(Swaying(), 60)
    still = run.stamps_ns[::5], np.zeros((len(run.stamps_ns[::5]), 6))
    _, tilt, _, faults = track(run, platform="ground", odometry=still)
    assert "odometry_rejected" in faults
    assert rms(tilt[1000:]) < 1.1 * rms(track(run)[1][1000:]) + 0.1


@pytest.mark.parametrize("platform", ["any", "ground"])
@pytest.mark.parametrize(("yaw", "speed"), [(1.5, 6), (3.1, 6), (-2.0, -4)])
def test_north_is_found_from_any_start_and_outlasts_an_outage(yaw, speed, platform):
    motion = Mounted(wandering(5, 200, speed), yaw=yaw)
    run = driven(motion, 180)
    stamps_ns, velocity = readings("gnss_velocity", motion, run, 5)
    kept = np.r_[:600, 750 : len(stamps_ns)]
    aid = {"gnss_velocity": (stamps_ns[kept], velocity[kept]), "platform": platform}
    attitudes, _, heading, faults = track(run, **aid)
    assert np.abs(heading[4000:]).max() < 2
    assert attitudes.covariances[400, 2, 2] > 1
    assert set(faults) == {"no_gnss"}
    assert np.abs(track(run, smooth=True, **aid)[2]).max() < 2


def test_north_is_found_by_a_body_that_moves_sideways():
    motion = Mounted(wandering(5, 200, 6), (0, 0, np.pi / 2), yaw=1.0)
    run = driven(motion, 80)
    heading = track(run, gnss_velocity=readings("gnss_velocity", motion, run, 5))[2]
    assert np.abs(heading[4000:]).max() < 2


@pytest.mark.parametrize(("declination", "named"), [(0.0, set()), (0.6, {"heading_conflict"})])
def test_a_magnetometer_joins_in_unless_it_disagrees(declination, named):
    motion = Mounted(CAR, yaw=2.0)
    run = driven(motion, 90)
    aid = readings("gnss_velocity", motion, run, 5)
    _, _, heading, faults = track(
        run, gnss_velocity=aid, aiding="magnetic", declination=declination
    )
    assert np.abs(heading[6000:]).max() < 2
    assert set(faults) == named


@pytest.mark.parametrize("rate_hz", [1, 100])
@pytest.mark.parametrize("kind", ["odometry", "gnss_velocity"])
def test_any_rate_helps(kind, rate_hz):
    run = driven(MOTIONS["car"], 100)
    _, tilt, _, faults = track(run, **{kind: readings(kind, MOTIONS["car"], run, rate_hz)})
    assert rms(tilt[1000:]) < min(0.4, rms(track(run)[1][1000:]))
    assert faults == {}


def test_a_stated_delay_is_taken_out():
    run = driven(CAR, 60)
    stamps_ns, velocity = readings("gnss_velocity", CAR, run, 5)
    late = track(run, gnss_velocity=(stamps_ns + 400_000_000, velocity), gnss_delay_s=0.4)[0]
    assert_array_equal(
        late.quaternions, track(run, gnss_velocity=(stamps_ns, velocity))[0].quaternions
    )


def live_run(run, kind, stamps_ns, values, receive_ns, step=10):
    """Push each reading only once it has been received."""
    estimator, parts, given = ra.Estimator(ra.Settings(platform="ground")), [], 0
    for start in range(0, len(run.gyro), step):
        rows = slice(start, start + step)
        due = slice(given, int(np.searchsorted(receive_ns, run.stamps_ns[rows][-1], "right")))
        getattr(estimator, f"push_{kind}")(stamps_ns[due], values[due], None, receive_ns[due])
        given = due.stop
        parts.append(estimator.push(*(column[rows] for column in run[:3])))
        assert estimator.status.pending < 16 or start < 100
    return ra.Attitudes.concatenate([*parts, estimator.flush()]), estimator


@pytest.mark.parametrize("kind", ["odometry", "gnss_velocity"])
def test_how_the_streams_are_cut_does_not_matter(kind):
    run = driven(CAR, 40)
    stamps_ns, values = readings(kind, CAR, run, 20)
    whole = ra.estimate(*run[:3], platform="ground", **{kind: (stamps_ns, values)})
    assert_array_equal(
        live_run(run, kind, stamps_ns, values, stamps_ns, 7)[0].quaternions, whole.quaternions
    )


@pytest.mark.parametrize("kind", ["odometry", "gnss_velocity"])
@pytest.mark.parametrize(
    "flaw", ["behind", "other clock", "dies", "starts late", "absurd", "noise"]
)
def test_a_flawed_source_is_no_worse_than_none(kind, flaw):
    run = driven(CAR, 90)
    stamps_ns, values = readings(kind, CAR, run, 10)
    receive_ns, rows = stamps_ns.copy(), {"dies": slice(300), "starts late": slice(450, None)}
    if flaw == "behind":
        receive_ns += 500_000_000
    elif flaw == "other clock":
        stamps_ns = stamps_ns + 18 * 10**9
    elif flaw == "absurd":
        values[::7], values[3::7, 0] = np.nan, 1e9
    elif flaw == "noise":
        values = np.random.default_rng(0).normal(0, 20, values.shape).clip(-45, 45)
    stream = (column[rows.get(flaw, slice(None))] for column in (stamps_ns, values, receive_ns))
    attitudes, estimator = live_run(run, kind, *stream)
    tilt = np.degrees(attitude_errors(attitudes.quaternions, run.truth).inclination)
    assert rms(tilt[1000:]) < 1.1 * rms(track(run, platform="ground")[1][1000:]) + 0.05
    short = kind.removesuffix("_velocity")
    named = {"dies": f"no_{short}", "absurd": f"bad_{short}", "noise": f"{short}_rejected"}
    assert flaw not in named or named[flaw] in estimator.faults
    assert estimator.aids[kind].state == {"dies": "absent", "noise": "rejected"}.get(flaw, "fused")


def test_a_stream_of_the_wrong_shape_is_refused():
    run = driven(CAR, 1)
    with pytest.raises(ra.AttitudeError, match="odometry"):
        ra.estimate(*run[:3], odometry=(run.stamps_ns, run.gyro))
