"""What every row of the table of aids gives the library, the node and the replay."""

import inspect

import numpy as np
import pytest
from files import typestore
from numpy.testing import assert_allclose

import runge_attitude as ra
from runge_attitude.checks.options import options_of
from runge_attitude.faults import FAULTS
from runge_attitude.fusion.aids.sensor import Sensor
from runge_attitude.fusion.aids.table import AIDS, BY_NAME, TWISTS, Aid
from runge_attitude.recordings.bags.aids import AidDecoder
from runge_attitude.recordings.source import Selection
from runge_attitude.ros import cdr
from runge_attitude.ros.settings import CHANGEABLE, LAUNCH_ARGUMENTS, NodeSettings

each_aid = pytest.mark.parametrize("aid", AIDS, ids=lambda aid: aid.name)
SPEED = Aid(
    "speed", Sensor, "speed", "speed", ("m/s",), (99.0,), "", "speed_topic", "A speed", TWISTS
)
TWIST, YAW = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 0.7


@each_aid
def test_a_row_is_a_keyword_a_parameter_and_a_flag(aid):
    assert len(aid.limits) == len(aid.units)
    assert aid.name in inspect.signature(ra.estimate).parameters
    assert aid.topic in options_of(NodeSettings).keys() & options_of(Selection).keys()
    assert aid.topic in LAUNCH_ARGUMENTS
    assert {aid.delay, aid.offset} - {""} <= options_of(ra.Settings).keys() & CHANGEABLE
    assert {*aid.fault_names} <= FAULTS.keys()


@each_aid
def test_its_method_takes_the_values_by_their_own_keyword(aid):
    estimator = ra.Estimator()
    push = getattr(estimator, f"push_{aid.name}")
    assert push.__doc__ == aid.doc
    push(stamps_ns=10**9, **{aid.argument: np.full(len(aid.units), np.inf)})
    assert estimator.faults == {aid.fault_names[0]: 1}
    with pytest.raises(TypeError, match=f"'{aid.argument}'"):
        push(10**9)
    with pytest.raises(ra.AttitudeError, match=f"{aid.name} .*must have shape"):
        push([1, 2], np.zeros((2, 7)))


@each_aid
def test_a_reading_of_nan_is_a_fault_where_the_row_says_so(aid):
    estimator = ra.Estimator()
    getattr(estimator, f"push_{aid.name}")(10**9, np.full(len(aid.units), np.nan))
    assert bool(estimator.faults) == aid.nan_is_fault


def test_a_new_row_has_faults_in_its_own_words():
    assert list(SPEED.faults) == ["bad_speed", "no_speed", "speed_rejected"]
    assert all(message.startswith("speed ") for message in SPEED.faults.values())


def filled(store, kind):
    """Return a message with `TWIST` and `YAW`, and covariances whose diagonals count from 10."""
    name = kind.rpartition("/")[2]
    if name == "Quaternion":
        return store.types[kind](0.0, 0.0, np.sin(YAW / 2), np.cos(YAW / 2))
    if name == "Twist":
        vector = store.types["geometry_msgs/msg/Vector3"]
        return store.types[kind](vector(*TWIST[:3]), vector(*TWIST[3:]))
    fields = {}
    for key, (_, detail) in store.fielddefs[kind][1]:
        if key.endswith("covariance"):
            fields[key] = np.diag(10.0 + np.arange(round(detail[1] ** 0.5))).ravel()
        elif isinstance(detail, str):
            fields[key] = filled(store, detail)
        else:
            fields[key] = "frame" if detail[0] == "string" else 1
    return store.types[kind](**fields)


@pytest.mark.parametrize(
    ("aid", "name", "values", "variances"),
    [
        (BY_NAME["odometry"], "Odometry", TWIST, range(10, 16)),
        (BY_NAME["odometry"], "TwistStamped", TWIST, [0] * 6),
        (BY_NAME["odometry"], "TwistWithCovarianceStamped", TWIST, range(10, 16)),
        (BY_NAME["gnss_velocity"], "TwistStamped", TWIST[:3], [0] * 3),
        (BY_NAME["gnss_velocity"], "TwistWithCovarianceStamped", TWIST[:3], range(10, 13)),
        (BY_NAME["heading"], "Imu", [YAW], [12]),
        (BY_NAME["heading"], "QuaternionStamped", [YAW], [0]),
        (BY_NAME["heading"], "PoseStamped", [YAW], [0]),
        (BY_NAME["heading"], "PoseWithCovarianceStamped", [YAW], [15]),
        (BY_NAME["heading"], "Odometry", [YAW], [15]),
        (SPEED, "TwistWithCovarianceStamped", TWIST[:1], [10]),
    ],
)
def test_the_node_and_the_replay_find_a_reading_in_each_message(aid, name, values, variances):
    store = typestore()
    (kind,) = (each for each in aid.types if each.endswith(f"/{name}"))
    payload, decoder = bytes(store.serialize_cdr(filled(store, kind), kind)), AidDecoder(aid, kind)
    doubles = cdr.decode_after(payload, decoder.layout)[2]
    assert_allclose(decoder.one(doubles), [values, variances], atol=1e-15)
    assert_allclose(decoder.many(np.array([doubles])), [[values], [variances]], atol=1e-15)
