"""The fusion's sources as plain Python: beside the binary, and with one more aid."""

import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import Mounted, driven, readings, wandering

import runge_attitude as ra
from runge_attitude import binaries
from runge_attitude.fusion.aids.table import BY_NAME
from runge_attitude.maths import quaternion
from runge_attitude.pipeline.build import is_compiled
from runge_attitude.simulation import Vehicle
from runge_attitude.validation.metrics import attitude_errors

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
ESTIMATE = """
import pickle, runge_attitude as ra
from runge_attitude.pipeline.build import is_compiled
assert not is_compiled()
arguments, keywords = pickle.load(open("given", "rb"))
pickle.dump(ra.estimate(*arguments, **keywords), open("found", "wb"))
"""


def plainly(*arguments, **keywords):
    """Return `estimate`'s result from the sources: those in this folder, if it has the package."""
    Path("given").write_bytes(pickle.dumps((arguments, keywords)))
    environment = os.environ | {binaries.PLAIN_PYTHON: "1"}
    subprocess.run([sys.executable, "-B", "-c", ESTIMATE], env=environment, check=True, timeout=300)
    return pickle.loads(Path("found").read_bytes())


@pytest.mark.parametrize("smooth", [False, True], ids=["forward", "smoothed"])
@pytest.mark.parametrize("aid", ["none", "magnetic", *BY_NAME])
def test_compiled_and_plain_agree(aid, smooth):
    if not is_compiled():
        pytest.skip("there is no binary to compare with")
    motion = Mounted(wandering(1.5, 200, 12 if aid == "airspeed" else 4), yaw=2.0)
    run = driven(motion, 7)
    keywords = {"aiding": aid} if aid == "magnetic" else {}
    if aid == "heading":
        keywords[aid] = run.stamps_ns[::20], quaternion.to_roll_pitch_yaw(run.truth[::20])[:, 2]
    elif aid in BY_NAME:
        keywords[aid] = readings(aid, motion, run, 10)
    compiled, plain = (way(*run[:4], smooth, **keywords) for way in (ra.estimate, plainly))
    for name, column in vars(compiled).items():
        assert_allclose(getattr(plain, name), column, rtol=1e-4, atol=1e-9, err_msg=name)
    if keywords:
        unaided = ra.estimate(*run[:4], smooth)
        assert quaternion.angle_between(unaided.quaternions, compiled.quaternions).max() > 1e-4


@pytest.mark.parametrize("smooth", [False, True], ids=["forward", "smoothed"])
def test_the_manual_adds_an_aid_with_one_class_and_one_row(smooth):
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    source, row = re.findall(r"```python\n(.*?)```", manual.partition("### An aid")[2], re.S)[:2]
    ignored = shutil.ignore_patterns("*.so", "__pycache__")
    aids = shutil.copytree(Path(ra.__file__).parent, "runge_attitude", ignore=ignored)
    aids = Path(aids, "fusion", "aids")
    (aids / "speed.py").write_text(source, "utf-8")
    table = (aids / "table.py").read_text("utf-8")
    added = f"from runge_attitude.fusion.aids.speed import Speed\nAIDS = (\n{row},"
    (aids / "table.py").write_text(table.replace("AIDS = (\n", added), "utf-8")

    # A steady acceleration from the first sample on is a tilt to the IMU alone.
    motion = Vehicle(((-10, 30, 40),), ())
    run = driven(motion, 8)
    speed = np.linalg.norm(motion.velocity(run.stamps_ns[::10] / 1e9), axis=1)
    alone, aided = (
        np.degrees(attitude_errors(each.quaternions, run.truth).inclination)[-300:].max()
        for each in (
            ra.estimate(*run[:3], smooth=smooth),
            plainly(*run[:3], smooth=smooth, speed=(run.stamps_ns[::10], speed)),
        )
    )
    assert aided < 1 < 3 < alone
