"""All of the fusion that runs for each sample or block. The build makes one module of it.

Code outside takes these names from here, since their own modules stay plain Python.
"""

from runge_attitude.fusion.aids.verdict import Record
from runge_attitude.fusion.fusion import Fusion
from runge_attitude.fusion.navigator import Navigator
from runge_attitude.fusion.smoothing.backward import Backward
from runge_attitude.fusion.smoothing.blend import Blend
from runge_attitude.fusion.smoothing.ledger import Ledger
from runge_attitude.fusion.smoothing.rerun import rerun
from runge_attitude.fusion.smoothing.tape import Tape

__all__ = ["Backward", "Blend", "Fusion", "Ledger", "Navigator", "Record", "Tape", "rerun"]
