"""A record of every step of some lanes, in pages."""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.smoothing import spool
from runge_attitude.fusion.states import COUNT
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import for_python

PAGE = 1 << 18  # numbers

# The kinds of note. Each note ends in its kind, since the tape is read backwards.
TRANSITION = 0
MEASUREMENT = 1
FORGETTING = 2
STEP = 3


class Tape:
    """Some 6 kB for each step of a lane."""

    def __init__(self) -> None:
        self.page: Floats = np.empty(PAGE)
        self.used = 0
        self.spool: spool.Spool = spool.Spool()

    def put(self, value: float) -> None:
        """Append a number."""
        self.page[self.used] = value
        self.used += 1

    def put_all(self, values: Vector, count: int) -> None:
        """Append several."""
        for k in range(count):
            self.page[self.used + k] = values[k]
        self.used += count

    def note_term(self, index: int, weight: float) -> None:
        """Note a link of a transition, or how a measurement involves a state."""
        self.put(index)
        self.put(weight)

    def note_transition(self, links: int) -> None:
        """End the note of a transition."""
        self.put(links)
        self.put(TRANSITION)

    def note_measurement(self, terms: int, shared: Vector, surprise: float, spread: float) -> None:
        """End that of a measurement."""
        self.put(terms)
        self.put_all(shared, COUNT)
        self.put(surprise)
        self.put(spread)
        self.put(MEASUREMENT)

    def note_forgetting(self, state: int) -> None:
        """Note that a state has nothing to do with what it was."""
        self.put(state)
        self.put(FORGETTING)

    @for_python
    def turn_page(self) -> None:
        """Set the page aside if it is half full, which leaves room for any one call of `take`."""
        if self.used > PAGE // 2:
            used, self.used = self.used, 0
            self.spool.append(np.asarray(self.page)[:used])
