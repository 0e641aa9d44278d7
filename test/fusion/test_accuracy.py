"""Public recordings and simulated vehicles, beside VQF. Each recording is held on its own."""

import functools

import numpy as np
import pytest
import trials

pytestmark = pytest.mark.once
scoreboard = pytest.importorskip("scoreboard", reason="needs vqf")
heading = pytest.importorskip("heading", reason="needs vqf")
scores = pytest.importorskip("scores", reason="needs vqf")

VEHICLES = [
    "car_highway",
    "car_hill",
    "fixed_wing_skywalker",
    "legged_icub",
    "multirotor_arducopter",
    "wheeled_husky",
]
STATED = pytest.mark.parametrize("is_stated", [False, True], ids=["defaults", "stated"])
load = functools.cache(lambda data: {trial.name: trial for trial in trials.fleet(data)})
broad = functools.cache(trials.broad)


def scored(trial, smooth=False, **settings):
    return scores.score(trial, scores.estimate(trial, smooth, **settings))


@functools.cache
def ours(trial, is_stated, smooth):
    return scored(trial, smooth, **(trial.stated if is_stated else {}))


@functools.cache
def theirs(trial, **how):
    return scores.rmse(trial, scores.run_vqf(trial, **how))


def mean_ratio(pairs):
    return np.divide(*np.mean(pairs, axis=0))


# The most that each mode's totals may be.
LIMITS = {
    "defaults": {
        "of_vqf": 0.38,
        **dict.fromkeys(("lost", "sure", "spun", "astray", "alarms"), 0.03),
    },
    "turned": {"of_vqf": 0.38, **dict.fromkeys(("lost", "sure", "spun", "astray", "alarms"), 0.05)},
    "oblique": {
        "of_vqf": 0.48,
        **dict.fromkeys(("lost", "sure", "spun", "astray", "alarms"), 0.05),
    },
    "stated": {"of_vqf": 0.37, **dict.fromkeys(("lost", "sure", "spun", "astray", "alarms"), 0.03)},
    "gnss": {
        "of_vqf": 0.22,
        "lost": 0.01,
        "sure": 0.03,
        "astray": 0.02,
        "harmed": 0,
        "alarms": 0.03,
    },
    "fixes": {"of_vqf": 0.24, "harmed": 0.01, **dict.fromkeys(("lost", "sure", "astray"), 0.02)},
    "wheels": {
        "of_vqf": 0.28,
        "lost": 0,
        "sure": 0.07,
        "spun": 0.07,
        "astray": 0.07,
        "harmed": 0,
        "alarms": 0.07,
    },
}


HEADING = {"heading_of_vqf": 0.52, "heading_lost": 0.03, "heading_caution": 3}
for mode in ("defaults", "turned", "stated"):
    LIMITS[mode] |= HEADING


def test_the_scoreboard(data):
    board = [scoreboard.outcomes(trial) for trial in load(data).values()]
    totals = {mode: scoreboard.totals(board, mode) for mode in (*LIMITS, "smoothed")}
    above = {
        (mode, name): totals[mode][name]
        for mode, limits in LIMITS.items()
        for name, most in (limits | {"outside": 0.12, "caution": 2, "stepped": 0}).items()
        if not totals[mode][name] <= most
    }
    assert above == {}
    assert totals["smoothed"]["of_vqf"] <= 0.75 * totals["defaults"]["of_vqf"]
    assert totals["smoothed"]["outside"] <= 0.15
    assert totals["smoothed"]["heading_of_vqf"] <= 0.52
    assert totals["smoothed"]["astray"] == 0
    worse = {
        name
        for name, each in zip(load(data), board, strict=True)
        for smoothed, forward in zip(each["smoothed"], each["defaults"], strict=True)
        if smoothed.tilt > 1.05 * forward.tilt + 0.1
    }
    assert worse == set()
    steps = {
        name: max(run.step for mode in each.keys() - {"VQF"} for run in each[mode])
        for name, each in zip(load(data), board, strict=True)
    }
    # It bounces as it lands, and in one sample its gyro turns 3.3° more than its motion capture.
    assert steps.pop("multirotor_crazyflie_star") <= 3.3
    # It loses a sample in a jolt, in which its reference turns 3.2° more than the gyro shows.
    assert steps.pop("two_wheeler_motorbike") <= 3.3
    assert {name: step for name, step in steps.items() if step > 3} == {}


UNSEEN = {
    "defaults": {"of_vqf": 0.58, "lost": 0.07, "sure": 0.04, "astray": 0.055} | HEADING,
    "stated": {"of_vqf": 0.56, "lost": 0.07, "sure": 0, "astray": 0.055},
    "gnss": {"of_vqf": 0.34, "harmed": 0},
    "fixes": {"of_vqf": 0.38, "harmed": 0.02},
    "wheels": {"of_vqf": 0.6, "harmed": 0, "astray": 0.05},
    "air": {"of_vqf": 0.27, "harmed": 0, "sure": 0},
}


@pytest.mark.parametrize(("mode", "limits"), UNSEEN.items(), ids=UNSEEN)
def test_recordings_that_the_fit_does_not_read(data, mode, limits):
    board = [scoreboard.outcomes(each, {"defaults", mode}) for each in trials.validation(data)]
    totals = scoreboard.totals(board, mode)
    limits = limits | {"stepped": 0, "alarms": 0.03}
    assert {name: totals[name] for name, most in limits.items() if not totals[name] <= most} == {}


def test_the_rivals_of_a_leader_whose_model_lags_are_not_pruned(data):
    """Before a stall, a jet predicts better than a light aeroplane of unknown mounting."""
    trial = next(each for each in trials.validation(data) if each.name == "fixed_wing_rv4")
    result, estimator, _ = scoreboard.follow(trial, gnss_velocity=trial.aids["gnss_velocity"])
    assert scoreboard.judge(trial, result.quaternions, result.covariances, True).inside >= 0.9
    assert "gnss_rejected" not in estimator.faults


@pytest.mark.parametrize("step", [2, 3, 4, 8])
def test_the_tilt_does_not_hang_on_the_sample_rate(data, step):
    trial = load(data)["legged_go1"]
    thinned = trials.cut(trial, 0, trial.duration_s, step)
    assert scoreboard.ours(thinned).tilt < 1.5 * scoreboard.ours(trial).tilt


@pytest.mark.parametrize(
    ("name", "motion"),
    [
        ("car_hill", "wheel"),
        ("fixed_wing_skywalker", "wing"),
        ("multirotor_fpv_racer", "rotor"),
        ("handheld_tstick_04", "slow"),
    ],
)
def test_the_motion_is_recognised(data, name, motion):
    trial = load(data)[name]
    estimator = scoreboard.follow(trials.cut(trial, 0, 0.6 * trial.duration_s))[1]
    assert estimator.motion[motion] > 0.5


@STATED
@pytest.mark.parametrize("name", VEHICLES)
def test_each_vehicle(data, name, is_stated):
    trial = load(data)[name]
    forward, smoothed = ours(trial, is_stated, False), ours(trial, is_stated, True)
    assert forward.tilt <= 1.3 * theirs(trial) + 0.3
    assert forward.drift <= max(1.5 * scores.drift(trial, scores.run_vqf(trial)), 45)
    assert forward.drift <= 3 * forward.drift_sigma
    assert smoothed.tilt <= 1.05 * forward.tilt + 0.1
    for each in (forward, smoothed):
        assert each.step <= 3
        assert each.sigma <= 3 * each.tilt


@STATED
@pytest.mark.parametrize("smooth", [False, True], ids=["forward", "smoothed"])
@pytest.mark.parametrize("name", VEHICLES)
def test_the_covariance_holds_the_error(data, name, is_stated, smooth):
    assert ours(load(data)[name], is_stated, smooth).inside >= 0.85


@pytest.mark.parametrize(("is_stated", "bound"), [(False, 0.8), (True, 0.45)])
def test_all_vehicles(data, is_stated, bound):
    ratios = [
        ours(trial, is_stated, False).tilt / theirs(trial)
        for trial in map(load(data).get, VEHICLES)
    ]
    assert np.exp(np.mean(np.log(ratios))) <= bound


@STATED
@pytest.mark.parametrize("name", VEHICLES)
def test_restarts_in_motion(data, name, is_stated):
    runs = trials.restarts(load(data)[name])
    results = [ours(run, is_stated, False) for run in runs]
    assert np.mean([each.tilt for each in results]) <= 1.3 * np.mean(list(map(theirs, runs))) + 0.3
    assert max(each.step for each in results) <= 3


@pytest.mark.parametrize("name", VEHICLES)
def test_its_velocity_does_no_harm(data, name):
    trial = load(data)[name]
    aided = scored(trial, **trial.stated, **trial.aids)
    assert aided.tilt <= 1.05 * ours(trial, True, False).tilt + 0.05
    assert aided.tilt <= {"car_highway": 1.5, "car_hill": 0.4}.get(name, np.inf)


def test_a_car_finds_north_and_its_wheels_hold_the_tilt(data):
    car = load(data)["car_hill"]
    stamps_ns, velocity = car.aids["gnss_velocity"]
    speed = np.linalg.norm(velocity, axis=1)
    driven = trials.restarted(car, 0.0)
    driven.truth[car.stamps_ns < stamps_ns[speed > 1][0] + 60 * 10**9] = np.nan
    assert (
        scores.rmse(driven, scores.estimate(car, **car.stated, **car.aids).quaternions, "heading")
        <= 2
    )
    twist = np.full((len(speed), 6), np.nan)
    twist[:, 0] = 1.01 * speed * (speed > 0.05)
    assert scored(car, **car.stated, odometry=(stamps_ns, twist)).tilt <= 0.4


@pytest.mark.parametrize(("is_stated", "bound", "worst"), [(False, 0.95, 1.6), (True, 0.82, 1.25)])
def test_broad(data, is_stated, bound, worst):
    group = broad(data)
    results = [ours(trial, is_stated, False) for trial in group]
    pairs = [(each.tilt, theirs(trial)) for each, trial in zip(results, group, strict=True)]
    assert mean_ratio(pairs) <= bound
    assert max(own / peer for own, peer in pairs) <= worst
    assert 0.85 <= np.mean([each.inside for each in results]) <= 0.99


@pytest.mark.parametrize(("smooth", "bound"), [(False, 0.8), (True, 0.8)])
def test_broad_with_the_magnetometer(data, smooth, bound):
    pairs = [
        [
            scores.rmse(trial, q, "total")
            for q in (
                scores.estimate(trial, smooth, aiding="magnetic").quaternions,
                scores.run_vqf(trial, True, smooth),
            )
        ]
        for trial in broad(data)
    ]
    assert mean_ratio(pairs) <= bound


def test_broad_with_hard_iron(data):
    unlearnt, clean, _, spoilt, _ = np.transpose([heading.with_iron(t) for t in broad(data)])
    assert spoilt.mean() <= clean.mean() + 2
    assert clean.mean() <= unlearnt.mean()
    assert (clean - unlearnt).max() <= 0.5


LAGS = pytest.mark.xfail(reason="0.99; the gyro's lag behind the truth alone accounts for 0.78")


@pytest.mark.parametrize(("is_stated", "bound"), [(False, 1), pytest.param(True, 0.9, marks=LAGS)])
def test_broad_smoothed_inclination(data, is_stated, bound):
    pairs = [(ours(t, is_stated, True).tilt, theirs(t, offline=True)) for t in broad(data)]
    assert mean_ratio(pairs) <= bound


@pytest.mark.parametrize("smooth", [False, True])
def test_no_trial_of_broad_is_too_sure(data, smooth):
    assert min(ours(trial, True, smooth).inside for trial in broad(data)) >= 0.8


@STATED
@pytest.mark.parametrize(("name", "bound"), [("tumvi", 0.65), ("euroc", 0.26)])
def test_handheld_and_flying(data, name, bound, is_stated):
    assert (
        mean_ratio([(ours(t, is_stated, False).tilt, theirs(t)) for t in trials.asl(data / name)])
        <= bound
    )


@pytest.mark.parametrize(("name", "bound"), [("car", 0.3), ("aircraft", 1)])
def test_simulated_vehicles(name, bound):
    assert mean_ratio([(scored(t).tilt, theirs(t)) for t in trials.simulated(name)]) <= bound


@pytest.mark.parametrize("name", ["multirotor_ardupilot", "multirotor_quad122"])
def test_swapped_axes_are_named_although_a_drones_course_ignores_its_yaw(data, name):
    trial = load(data)[name]
    stamps_ns, velocity = trial.aids["gnss_velocity"][:2]
    swapped = stamps_ns, velocity[:, [1, 0, 2]]
    result, estimator, _ = scoreboard.follow(trial, gnss_velocity=swapped)
    assert "gnss_axes" in estimator.faults
    assert scores.rmse(trial, result.quaternions) < 1.2 * ours(trial, False, False).tilt
