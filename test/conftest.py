import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# colcon runs pytest in the source folder, where the uncompiled package would hide the built one.
ROOT = Path(__file__).resolve().parents[1]
if not any(ROOT.glob("runge_attitude/*/*.so")):
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]

DATA = os.environ.get("RUNGE_ATTITUDE_DATA")
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# Each worker of pytest-xdist gets a domain of its own, counted on from their parent's.
WORKER = os.environ.get("PYTEST_XDIST_WORKER")
PLACE = os.getppid() + int(WORKER.removeprefix("gw")) if WORKER else os.getpid()
os.environ["ROS_DOMAIN_ID"] = str(20 + PLACE % 80)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "ros":
            item.add_marker(pytest.mark.ros)


@pytest.fixture(autouse=True)
def _outside_the_source_folder(tmp_path, monkeypatch):
    """Child processes would import the package from there too."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not DATA:
        pytest.skip("set RUNGE_ATTITUDE_DATA to the folder of recordings")
    return ROOT / DATA


@pytest.fixture
def command(tmp_path, capsys):
    from files import Command

    return Command(tmp_path, capsys)
