"""A fault is declared in `FAULTS`. What counts it and what explains it are held to that."""

import re
from pathlib import Path

from runge_attitude.faults import FAULTS

ROOT = Path(__file__).parents[1]


def test_the_faults_that_are_counted_are_those_that_are_declared():
    files = [path for path in ROOT.glob("runge_attitude/**/*.py") if "ros" not in path.parts[-3:-1]]
    source = "".join(path.read_text("utf-8") for path in files)
    ways = r'counts\["(\w+)"\] \+=', r'VelocityStream\(counts, "(\w+)", "(\w+)"'
    counted = re.findall("|".join([*ways, r'Witness.__init__\(.*, "(\w+)"\)']), source)
    assert {name for names in counted for name in names if name} == set(FAULTS)


def test_every_fault_has_its_remedy():
    rows = re.findall(r"^\|.*", (ROOT / "docs/troubleshooting.md").read_text("utf-8"), re.M)
    assert [name for name in FAULTS if not any(f"`{name}`" in row for row in rows)] == []
