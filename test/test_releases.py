"""What was released keeps working. Lines and files under released/ are added, and never changed."""

from importlib.metadata import distribution
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from surface import ROOT, surface

from runge_attitude.cli.main import main
from runge_attitude.recordings.reading import read_series
from runge_attitude.simulation import Tumbling

RELEASED = Path(__file__).with_name("released")
EXECUTABLES = {"runge-attitude", "attitude_node", "simulated_imu", "demo_monitor"}


@pytest.mark.parametrize("listing", sorted(RELEASED.glob("surface_*.txt")), ids=lambda p: p.stem)
def test_every_released_name_is_still_there(listing):
    assert set(listing.read_text("utf-8").splitlines()) - set(surface()) == set()


@pytest.mark.ros
def test_every_released_executable_is_still_there():
    scripts = distribution("runge_attitude").entry_points
    assert {script.name for script in scripts if callable(script.load())} >= EXECUTABLES


@pytest.mark.parametrize("name", ["attitude.csv", "attitude.tum", "attitude_bag", "attitude.db3"])
def test_an_output_of_format_1_opens_whole(name):
    """Each is the unaided replay of 0.2 s of simulated tumbling at 100 Hz."""
    series = read_series(RELEASED / "format_1" / name)
    assert_array_equal(series.stamps_ns, 10**9 + np.arange(21) * 10**7)
    assert_allclose(series.quaternions, Tumbling().attitude(np.arange(21) / 100), atol=1e-10)


def test_the_version_is_the_manifests(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert capsys.readouterr().out == f"runge-attitude {version}\n"
