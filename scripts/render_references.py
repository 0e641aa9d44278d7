"""Write config/attitude.yaml and the tables of docs/settings.md from the settings in the code."""

import re
import textwrap
from pathlib import Path
from typing import Any

from runge_attitude.checks.options import Option, options_of
from runge_attitude.ros.settings import CHANGEABLE, NodeSettings
from runge_attitude.settings import Settings
from runge_attitude.simulation import Simulation

ROOT = Path(__file__).parents[1]
OWNERS = {owner.__name__: owner for owner in (Settings, NodeSettings, Simulation)}
EXAMPLES = {
    "initial_attitude": (0.0, 0.0, 0.0, 1.0),
    "latitude_deg": 48.1,
    "gyro_bias_walk": 1e-5,
    "state_file": "/var/lib/robot/attitude_state.yaml",
}
MEANS_MORE_IF_GIVEN = ("accel_unit", "mounting_rpy", "mounting_xyz")
HEAD = """\
# Every parameter of attitude_node at its default. Copy this file, and keep the lines you change.
/**/attitude_node:
  ros__parameters:"""


def spell(value: Any) -> str:
    """Return a value as YAML."""
    if isinstance(value, tuple):
        return str(list(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and "e" in str(value):
        return f"{value:.1e}"
    return '""' if value == "" else str(value)


def limits(described: Option) -> str:
    """Return what is allowed and in what unit, where the default alone does not tell."""
    bounded = described.choices or described.length or described.high < float("inf")
    return ", ".join(filter(None, [bounded and described.allowed, described.unit]))


def parameter_file() -> str:
    """Return the commented parameter file."""
    parts = []
    for name, described in {**options_of(Settings), **options_of(NodeSettings)}.items():
        comment = described.help + " It can be set at run time." * (name in CHANGEABLE)
        comment += f" ({limits(described)})" if limits(described) else ""
        lines = textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
        unset = described.default is None or name in MEANS_MORE_IF_GIVEN
        value = spell(EXAMPLES.get(name, described.default))
        parts.append("\n".join([*lines, f"    {'# ' * unset}{name}: {value}"]))
    return HEAD + "\n" + "\n\n".join(parts) + "\n"


def table(marker: re.Match[str]) -> str:
    """Return the table that follows a marker such as <!-- Settings -->."""
    rows = [marker[1], "| name | default | allowed, unit | meaning |", "|---|---|---|---|"]
    for name, described in options_of(OWNERS[marker[2]]).items():
        default = "unset" if described.default is None else f"`{spell(described.default)}`"
        rows.append(f"| `{name}` | {default} | {limits(described)} | {described.help} |")
    return "\n".join(rows) + "\n"


def rendered() -> dict[Path, str]:
    """Return what each file should hold."""
    page = ROOT / "docs" / "settings.md"
    text = re.sub(r"(<!-- (\w+) -->)\n(?:\|.*\n)*", table, page.read_text(encoding="utf-8"))
    return {ROOT / "config" / "attitude.yaml": parameter_file(), page: text}


if __name__ == "__main__":
    for path, text in rendered().items():
        path.write_text(text, encoding="utf-8")
