"""All of the fusion that runs for each sample or increment. The build makes one module of it.

Code outside takes these names from here, since their own modules stay plain Python.
"""

from runge_attitude.fusion.consistency import InnovationMonitor
from runge_attitude.fusion.navigator import Navigator, Observer
from runge_attitude.fusion.output import Output, rotate_covariance
from runge_attitude.fusion.smoothing.angle import repeat_compass, smooth_angle
from runge_attitude.fusion.smoothing.backward_pass import smooth_bank
from runge_attitude.fusion.smoothing.blend import Blend
from runge_attitude.fusion.smoothing.recorder import Epoch, Recorder, Segment
from runge_attitude.fusion.stream import Fusion

__all__ = [
    "Blend",
    "Epoch",
    "Fusion",
    "InnovationMonitor",
    "Navigator",
    "Observer",
    "Output",
    "Recorder",
    "Segment",
    "repeat_compass",
    "rotate_covariance",
    "smooth_angle",
    "smooth_bank",
]
