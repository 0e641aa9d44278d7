"""All of the intake that runs for each sample. The build makes one module of it."""

from runge_attitude.intake.admission import Admission
from runge_attitude.intake.readings import Reading, ReadingQueue
from runge_attitude.intake.screening import Screen
from runge_attitude.intake.sensors.accel_scale import AccelScale
from runge_attitude.intake.sensors.dead_band import DeadBand
from runge_attitude.intake.sensors.frozen import FrozenWatch
from runge_attitude.intake.sensors.spikes import SpikeWatch
from runge_attitude.intake.sensors.watch import SensorWatch

__all__ = [
    "AccelScale",
    "Admission",
    "DeadBand",
    "FrozenWatch",
    "Reading",
    "ReadingQueue",
    "Screen",
    "SensorWatch",
    "SpikeWatch",
]
