"""`runge-attitude simulate`: a bag of a simulated IMU, with its truth."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.cli import flags
from runge_attitude.cli.progress import Progress
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.bags.writer import ImuChunk, write_imu_bag
from runge_attitude.recordings.writing import SUFFIXES
from runge_attitude.simulation import Simulation

# ROS takes a stamp of 0 to mean that there is none.
START_NS = 10**9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `simulate`."""
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="a bag's folder, or a .mcap or .db3 file"
    )
    flags.add_flags(parser, Simulation, "simulation")


def run(args: argparse.Namespace) -> int:
    """Write /imu/data_raw, /imu/mag and /truth."""
    simulation = Simulation(**flags.given(args, Simulation))
    if SUFFIXES.get(args.output.suffix.lower(), "bag") != "bag" or args.output.suffix == ".bag":
        raise RecordingError(
            f"This writes a ROS 2 bag, not {args.output}. Name a folder, a .mcap or a .db3"
        )
    with Progress(str(args.output)) as progress:
        write_imu_bag(
            args.output,
            _chunks(simulation, progress),
            twists=partial(_twists, simulation),
            fixes=partial(_fixes, simulation) if simulation.fix_hz else None,
        )
    more = "".join(f", /{topic}" for topic in simulation.twists())
    more += ", /gnss/fix" * bool(simulation.fix_hz)
    print(
        f"Wrote {simulation.duration_s:g} s of {simulation.motion} at {simulation.rate_hz:g} Hz "
        f"to {args.output}: /imu/data_raw, /imu/mag{more} and /truth"
    )
    return 0


def _chunks(simulation: Simulation, progress: Progress) -> Iterator[ImuChunk]:
    for stamps_ns, gyro, accel, mag, truth in simulation.chunks():
        yield stamps_ns + START_NS, gyro, accel, mag, truth
        progress.show(stamps_ns[-1] / max(simulation.duration_s * 1e9, 1))


def _twists(simulation: Simulation, stamps_ns: Ints) -> dict[str, Floats]:
    twists = simulation.twists().items()
    return {f"/{topic}": _spread(simulate, stamps_ns, 6) for topic, simulate in twists}


def _fixes(simulation: Simulation, stamps_ns: Ints) -> Floats:
    return _spread(simulation.gnss_fix, stamps_ns, 3)


def _spread(simulate: Callable[[Ints], tuple[Ints, Floats]], stamps_ns: Ints, width: int) -> Floats:
    """Return a row for each stamp: a reading that is filled up with zeros, or else NaN."""
    rows, values = simulate(stamps_ns - START_NS)
    spread, values = np.full((len(stamps_ns), width), np.nan), np.c_[values]
    spread[rows] = np.pad(values, ((0, 0), (0, width - values.shape[1])))
    return spread
