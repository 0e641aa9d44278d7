"""The facts of one replay."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.faults import FAULTS
from runge_attitude.fusion.status import AidStatus, as_parameter
from runge_attitude.report.episodes import Episodes, TimeAxis
from runge_attitude.report.remedies import ASSUMPTIONS, meaning
from runge_attitude.settings import Settings

if TYPE_CHECKING:
    from runge_attitude.report.reference import Comparison

_NEEDS_GRAVITY = ", since it needs an accelerometer that shows gravity"


@dataclass
class Summary:
    """What was read, found and written.

    Attributes:
        kind: That of the `Source`.
        origins: The topic or the columns of each sensor that was used.
        duration_s: The time within runs: gaps and steps of the clock are left out.
        choices: What was decided for the user, in words.
        damage: What could not be read, in words.
        hints: What else could be used, in words.
        hard_iron: The magnetometer's offset at the end, if that was learnt.
        comparison: With the reference of a report, or with a flight log's own attitude.
    """

    inputs: list[str]
    output: str
    kind: str
    origins: dict[str, str]
    settings: Settings
    smoothed: bool = False
    frame_id: str = ""
    samples: int = 0
    written: int = 0
    runs: int = 0
    duration_s: float = 0.0
    rate_hz: float = 0.0
    first_ns: int = 0
    last_ns: int = 0
    faults: dict[str, int] = field(default_factory=dict)
    episodes: dict[str, Episodes] = field(default_factory=dict)
    axis: TimeAxis = field(default_factory=TimeAxis)
    choices: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    aids: dict[str, AidStatus] = field(default_factory=dict)
    heading_source: str = "gyro"
    hard_iron: list[float] | None = None
    comparison: "Comparison | None" = None

    @property
    def warnings(self) -> list[str]:
        """The damage, and the names of the serious faults."""
        return self.damage + [name for name in self.faults if FAULTS[name].serious]

    def add(self, rows: Attitudes) -> Floats:
        """Count the next rows, and return their times on the axis."""
        if not len(rows):
            return np.empty(0)
        if not self.samples:
            self.first_ns = self.last_ns = int(rows.sampled_ns[0])
        same_run = np.diff(rows.runs, prepend=self.runs - 1) == 0
        self.duration_s += (
            float(np.diff(rows.sampled_ns, prepend=self.last_ns)[same_run].sum()) / 1e9
        )
        self.samples += len(rows)
        self.last_ns, self.runs = int(rows.sampled_ns[-1]), int(rows.runs[-1]) + 1
        return self.axis.add(rows)

    def facts(self) -> dict[str, Any]:
        """Return what `replay --json` prints."""
        plain = "inputs", "output", "origins", "samples", "written", "runs", "duration_s", "rate_hz"
        return {name: getattr(self, name) for name in plain} | {
            "faults": {
                name: {"count": count, **self.episodes[name].figures()}
                | {"serious": FAULTS[name].serious, "message": meaning(name, self.kind)}
                for name, count in self.faults.items()
            },
            "aids": {
                name: {"fused": aid.fused, "rejected": aid.rejected}
                for name, aid in self.aids.items()
            },
            "heading_source": self.heading_source,
            "hard_iron": self.hard_iron,
            "difference": self.comparison and self.comparison.facts(),
            "notes": self.choices + self.hints,
            "damage": self.damage,
        }

    def lines(self) -> list[str]:
        """Return the summary that `replay` prints."""
        runs = f" in {self.runs} runs" if self.runs > 1 else ""
        aiding = f"aiding {self.settings.aiding}" + ", smoothed" * self.smoothed
        is_unlevelled = "no_gravity" in self.faults or "no_accel" in self.faults
        labelled = [
            *self.origins.items(),
            (
                "samples",
                f"{self.samples:,} over {self.duration_s:.1f} s{runs} at {self.rate_hz:.5g} Hz",
            ),
            *(
                (
                    "aid",
                    f"{name}: {aid.fused:,} measurements fused, {aid.rejected:,} rejected"
                    + (f" (it assumes that {ASSUMPTIONS[name]})" if name in ASSUMPTIONS else "")
                    + _NEEDS_GRAVITY * (is_unlevelled and not aid.fused + aid.rejected),
                )
                for name, aid in self.aids.items()
                if name != "rest"
            ),
            ("heading", f"from the {self.heading_source}"),
            *([("learnt", f"hard_iron: {as_parameter(self.hard_iron)}")] if self.hard_iron else []),
            *([("difference", self.comparison.in_words())] if self.comparison else []),
            *(("note", choice) for choice in self.choices + self.hints),
            *(("warning", damage) for damage in self.damage),
            *(
                (
                    "warning" if FAULTS[name].serious else "note",
                    f"{name} ({count:,}) {self.episodes[name].in_words()}: "
                    + meaning(name, self.kind),
                )
                for name, count in self.faults.items()
            ),
            *([] if self.faults else [("faults", "none")]),
            ("wrote", f"{self.written:,} attitudes to {self.output} ({aiding})"),
        ]
        return [f"{label:13} {text}" for label, text in labelled]
