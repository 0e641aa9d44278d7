"""Whatever a public function is given, it returns finite numbers or raises `AttitudeError`."""

import copy
import dataclasses
import inspect
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import runge_attitude as ra
from runge_attitude.checks.options import options_of
from runge_attitude.fusion.aids.table import AIDS

COUNT = 300
TIMES = np.arange(COUNT) / 50
STAMPS = np.arange(COUNT) * 20_000_000
GYRO = np.sin(np.outer(TIMES, [1.1, 1.7, 2.9]))
TURNS = ra.integrate(GYRO, 50.0)
ACCEL, MAG = np.tile([0.1, 0.2, 9.8], (COUNT, 1)), np.tile([0.0, 2e-5, -4e-5], (COUNT, 1))
READINGS = {aid.name: np.ones((COUNT // 5, len(aid.units))).squeeze() for aid in AIDS}
WITH_AIDS = {name: (STAMPS[::5], values) for name, values in READINGS.items()}
EXTREMES = (0.0, 5e-324, 1e-300, 1e-30, 1e9, 1e30, 1e155, 1e300, -1e300, 1.7e308)
JUNK = (
    *(None, "a", b"a", {}, [], [[]], [[1, 2], [3]], [None], object(), 1j, True, -1, 2.5),
    *(
        10**400,
        [10**400],
        2**63,
        [2**64],
        np.nan,
        np.inf,
        np.zeros((2, 2, 2)),
        np.ones(3),
        *EXTREMES,
    ),
)


def streamed(method):
    def call(**arguments):
        estimator = ra.Estimator(ra.Settings(aiding="magnetic"))
        first = estimator.push(STAMPS[:20] - 400_000_000, GYRO[:20], ACCEL[:20])
        getattr(estimator, method)(**arguments)
        later = estimator.push(STAMPS + (method == "push") * 6 * 10**9, GYRO, ACCEL)
        return first, later, estimator.live, estimator.flush(), estimator.hard_iron

    return call


def interpolated(at, **arguments):
    return ra.interpolate_attitude(**arguments)(at)


def differentiated(y, times_s, **arguments):
    differentiator = ra.Differentiator(**arguments)
    return differentiator.noise_gain, differentiator.push(y, times_s)


def readings(aid):
    names = list(inspect.signature(getattr(ra.Estimator, f"push_{aid.name}")).parameters)[1:]
    values = READINGS[aid.name]
    return dict(zip(names, (STAMPS[::5], values, 0.1 * values, STAMPS[::5]), strict=True))


IMU = {"stamps_ns": STAMPS, "gyro": GYRO, "accel": ACCEL, "mag": MAG}
WINDOW = {"degree": 4, "window": 8, "knot": 5, "order": 3}
CALLS = {
    "estimate": (ra.estimate, {**IMU, "smooth": False, "aiding": "magnetic", **WITH_AIDS}),
    "unaided": (ra.estimate, {**IMU, "aiding": "magnetic"}),
    "smooth": (ra.estimate, {**IMU, "smooth": True, "aiding": "magnetic", **WITH_AIDS}),
    "integrate": (ra.integrate, {"gyro": GYRO, "rate_hz": 50.0}),
    "differentiate": (ra.differentiate, {"y": GYRO, "dt": 0.02, **WINDOW}),
    "Differentiator": (differentiated, {"y": GYRO, "times_s": None, "dt": 0.02, **WINDOW}),
    "uneven": (differentiated, {"y": GYRO, "times_s": TIMES, "dt": None, **WINDOW}),
    "interpolate": (
        interpolated,
        {"times_s": TIMES, "quaternions": TURNS, "method": "auto", "at": TIMES[:-1] + 0.01},
    ),
    "align": (
        ra.align,
        {
            "stamps_ns": STAMPS,
            "gyro": GYRO,
            "pose_stamps_ns": STAMPS[::5],
            "pose_quaternions": TURNS[::5],
            "max_offset_s": 0.5,
        },
    ),
    "empty": (lambda count: len(ra.Attitudes.empty(count)), {"count": 2}),
    "concatenate": (ra.Attitudes.concatenate, {"parts": [ra.estimate(STAMPS, GYRO)]}),
    "Estimator": (lambda **both: ra.Estimator(**both).flush(), {"settings": None, "smooth": False}),
    "push": (streamed("push"), {**IMU, "receive_ns": STAMPS, "frame_id": "imu"}),
    "push_accel": (streamed("push_accel"), {"stamps_ns": STAMPS, "accel": ACCEL}),
    "push_mag": (streamed("push_mag"), {"stamps_ns": STAMPS, "mag": MAG}),
    "set_heading": (streamed("set_heading"), {"yaw": 1.0, "variance": 0.1}),
    **{f"push_{aid.name}": (streamed(f"push_{aid.name}"), readings(aid)) for aid in AIDS},
}


def arrays_in(result):
    if dataclasses.is_dataclass(result):
        result = tuple(vars(result).values())
    if isinstance(result, tuple):
        return [array for each in result for array in arrays_in(each)]
    return [result] if isinstance(result, np.ndarray | float) else []


def flaw(function, arguments, may_be_nan=False):
    """Return what is wrong with a call's outcome, if anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = function(**arguments)
    except ra.AttitudeError:
        return None
    except Exception as error:
        return repr(error)[:100]
    if may_be_nan or all(np.isfinite(array).all() for array in arrays_in(result)):
        return None
    return "not finite"


def is_missing(value):
    """NumPy turns None into NaN."""
    return repr(value) in ("None", "[None]", "nan", "inf")


def variants(value):
    """Yield a sound array with one number, one row, its later half or all of it made extreme."""
    if isinstance(value, tuple):
        for place, part in enumerate(value):
            for label, changed in variants(part):
                yield f"{place}: {label}", (*value[:place], changed, *value[place + 1 :])
    elif isinstance(value, np.ndarray):
        wild = (-(2**63), 2**63 - 1, 0, 2**62) if value.dtype == int else EXTREMES[1::2]
        for number in wild:
            for rows in (0, len(value) // 2, slice(len(value) // 2, None), slice(None)):
                changed = value.copy()
                changed[rows] = number
                yield f"{number} at {rows}", changed
            with np.errstate(all="ignore"):
                if np.isfinite(scaled := value * number).all():
                    yield f"times {number}", scaled


@pytest.mark.parametrize("name", CALLS)
def test_each_argument_may_be_anything(name):
    function, sound = CALLS[name]
    assert all(np.isfinite(array).all() for array in arrays_in(function(**sound)))
    flaws = {}
    for key, value in sound.items():
        for label, other in (*((repr(each)[:20], each) for each in JUNK), *variants(value)):
            if found := flaw(function, sound | {key: other}, is_missing(other)):
                flaws[key, label] = found
    assert not flaws, "\n".join(map(str, flaws.items()))


@pytest.mark.parametrize("name", options_of(ra.Settings))
def test_each_setting_may_be_anything(name):
    option = options_of(ra.Settings)[name]
    numbers = {*EXTREMES, option.low, option.high} if option.kind in (int, float) else ()
    values = [*option.choices, *JUNK] if name != "state_file" else ["", "\0", "a" * 5000, 1]
    for number in numbers:
        values += [number, [number] * option.length, np.sign(option.default or 1.0) * number]
    flaws = {}
    for value in values:
        for call in ("unaided", "smooth", "integrate"):
            function, sound = CALLS[call]
            if found := flaw(function, sound | {name: value}):
                flaws[call, repr(value)[:40]] = found
    assert not flaws, "\n".join(map(str, flaws.items()))


STEPS = st.sampled_from([0, 1, -1, 10**3, 10**6, 10**7, 10**9, -(10**9), 10**15, 2**62, -(2**62)])


@settings(max_examples=300)
@given(
    st.lists(st.tuples(STEPS, st.integers(1, 30)), min_size=1, max_size=8),
    st.sampled_from([0, 10**18, -(2**63), 2**63 - 1]),
    st.sampled_from(["none", "gravity", "magnetic"]),
    st.sampled_from(["mean_rate", "increment", "instant_rate"]),
    st.sampled_from([{}, {"smooth": True}, {"rate_hz": 100.0}, {"latitude_deg": 50.0}]),
)
def test_stamps_may_be_anything(runs, first, aiding, gyro_model, more):
    stamps = np.cumsum([first, *np.repeat(*zip(*runs, strict=True))])  # They may wrap round.
    imu = {name: values[: len(stamps)] for name, values in IMU.items()} | {"stamps_ns": stamps}
    aids = {"gnss_velocity": (stamps[::5], READINGS["gnss_velocity"][: len(stamps[::5])])}
    chosen = {"aiding": aiding, "gyro_model": gyro_model, **more}
    assert not flaw(ra.estimate, imu | chosen | (aids if aiding != "none" else {}))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_an_estimator_refuses_to_be_copied(duplicate):
    with pytest.raises(ra.AttitudeError, match="cannot be copied"):
        duplicate(ra.Estimator())


def test_a_copy_of_a_differentiator_goes_its_own_way():
    original, twin = ra.Differentiator(0.02), ra.Differentiator(0.02)
    for each in (original, twin):
        each.push(GYRO[:20])
    copy.copy(original).push(GYRO[100:105])
    assert np.array_equal(original.push(GYRO[20:]), twin.push(GYRO[20:]))
