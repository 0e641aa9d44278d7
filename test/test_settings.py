import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml

import runge_attitude as ra
from runge_attitude.checks.options import options_of
from runge_attitude.ros.settings import NodeSettings, estimator_settings

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"windw": 8}, "nearest known one is 'window'"),
        ({"method": "spline"}, "one of bac, efh, polynomial"),
        ({"window": 0}, "from 1 to 64"),
        ({"window": 10**400}, "from 1 to 64"),
        ({"window": 8.5}, "whole number"),
        ({"borrow": True}, "whole number"),
        ({"rate_hz": float("nan")}, "rate_hz"),
        ({"rate_hz": "100"}, "rate_hz"),
        ({"gyro_bias": (0, 0)}, "3 numbers"),
        ({"gyro_bias": np.array(1.0)}, "3 numbers"),
        ({"initial_attitude": (0, 0, 0, 0)}, "unit quaternion"),
        ({"derivative_knot": 9}, "derivative_window"),
        ({"method": "polynomial", "window": 64}, "Shorten window"),
    ],
)
def test_bad_settings_are_named_in_one_line(settings, words):
    with pytest.raises(ra.AttitudeError, match=words) as caught:
        ra.Estimator(ra.Settings(**settings))
    assert "\n" not in str(caught.value)


def test_numpy_values_become_plain_ones():
    settings = ra.Settings(window=np.int64(4), gyro_bias=np.zeros(3), rate_hz=200)
    assert repr(settings) == repr(ra.Settings(window=4, rate_hz=200.0))


def test_the_parameter_file_holds_every_default():
    text = (ROOT / "config" / "attitude.yaml").read_text(encoding="utf-8")
    # These mean more when they are given, so the file has them as comments.
    text = re.sub("# (accel_unit|mounting_rpy|mounting_xyz):", r"\1:", text)
    options = {**options_of(ra.Settings), **options_of(NodeSettings)}
    found = yaml.safe_load(text)["/**/attitude_node"]["ros__parameters"]
    assert {name: options[name].check(name, value) for name, value in found.items()} == {
        name: each.default for name, each in options.items() if each.default is not None
    }


def test_the_references_are_up_to_date():
    for path, text in runpy.run_path(ROOT / "scripts/render_references.py")["rendered"]().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/render_references.py"


def test_madgwicks_names_map_to_settings():
    own = NodeSettings(use_mag=True, constant_dt=0.005, mag_bias_y=2e-6)
    assert estimator_settings({"aiding": "gravity"}, own, use_sim_time=False) == ra.Settings(
        aiding="magnetic", rate_hz=200, hard_iron=(0, 2e-6, 0)
    )
    with pytest.raises(ra.AttitudeError, match="use_mag contradicts aiding"):
        estimator_settings({"aiding": "none"}, own, use_sim_time=False)


@pytest.mark.parametrize(("given", "expected"), [("auto", "reset"), ("continue", "continue")])
def test_sim_time_resets_on_a_jump_back_unless_told_otherwise(given, expected):
    settings = estimator_settings({"on_jump_back": given}, NodeSettings(), use_sim_time=True)
    assert settings.on_jump_back == expected
