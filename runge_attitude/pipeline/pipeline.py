"""The compiled path of a sample: screen, admission, timeline, bridge, integrator, fusion, rows."""

from collections.abc import Callable, Sequence

from runge_attitude.checks.arrays import ConstFloatRows, ConstInts
from runge_attitude.errors import Counts
from runge_attitude.fusion.compiled import Fusion, Observer
from runge_attitude.intake.admission import Admission
from runge_attitude.intake.readings import AXES, ReadingQueue
from runge_attitude.intake.samples import Ring, Sample
from runge_attitude.intake.screening import Screen
from runge_attitude.intake.sensors.accel_scale import AccelScale
from runge_attitude.intake.sensors.dead_band import DeadBand
from runge_attitude.intake.sensors.frozen import FrozenWatch
from runge_attitude.intake.sensors.spikes import SpikeWatch
from runge_attitude.intake.sensors.watch import SensorWatch
from runge_attitude.intake.side_stream import SideStream
from runge_attitude.intake.timing.timeline import Timeline
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import (
    Quaternion,
)
from runge_attitude.maths.marks import for_python
from runge_attitude.pipeline.bridge import Bridge
from runge_attitude.pipeline.live import Live
from runge_attitude.pipeline.rows import Rows
from runge_attitude.settings import Settings
from runge_attitude.strapdown.integrator import Integrator

Numbers = Sequence[float]


class Pipeline:
    """Every stage sees one sample at a time, so how the input is cut into calls cannot matter.

    Arguments are not checked here: `Estimator` does that.
    """

    def __init__(
        self, settings: Settings, counts: Counts, run: int, observer: Observer | None
    ) -> None:
        self.ring = Ring()
        self.screen = Screen(settings, counts)
        self.timeline = Timeline(settings, self.ring, counts, run)
        self.admission = Admission(self.ring, self.timeline, counts)
        self.integrator = Integrator(settings, counts)
        self.bridge = Bridge(settings, self.ring, self.timeline, self.integrator, counts)
        self.fusion = Fusion(settings, counts, observer)
        increments: bool = settings.gyro_model == "increment"
        self.spikes, self.frozen = SpikeWatch(increments), FrozenWatch(counts, increments)
        self.dead_band, self.accel_scale = DeadBand(counts, increments), AccelScale(counts)
        self.sensors = SensorWatch(settings, counts)
        self.live = Live(self.ring, self.timeline, self.bridge, self.fusion)
        self.accels, self.mags = SideStream(), SideStream()
        self.rows = Rows()
        self._on_first_stamp: Callable[[int], None] | None = None
        self.tapped: list[tuple[int, int, Numbers, int]] | None = None

    @for_python
    def push_many(
        self,
        stamps: ConstInts,
        receive: ConstInts,
        gyro: ConstFloatRows,
        accel: ConstFloatRows | None,
        mag: ConstFloatRows | None,
    ) -> None:
        """Take (n,) times and (n, 3) values."""
        self.rows.reserve(self.ring.newest - self.ring.done + len(stamps) + 1)
        for k in range(len(stamps)):
            sample = self.ring.spare()
            sample.stamp, sample.receive = stamps[k], receive[k]
            sample.has_accel, sample.has_mag = accel is not None, mag is not None
            for i in range(3):
                sample.gyro[i] = gyro[k, i]
                if accel is not None:
                    sample.accel[i] = accel[k, i]
                if mag is not None:
                    sample.mag[i] = mag[k, i]
            self._admit(sample)

    @for_python
    def push_one(self, stamp: int, receive: int, gyro: Numbers, accel: Numbers | None) -> bool:
        """Take a sample as plain numbers, and return whether it was accepted."""
        sample = self.ring.spare()
        sample.stamp, sample.receive = stamp, receive
        sample.has_accel, sample.has_mag = accel is not None, False
        for i in range(3):
            sample.gyro[i] = gyro[i]
            if accel is not None:
                sample.accel[i] = accel[i]
        return self._admit(sample)

    @for_python
    def push_sound(
        self, stamp: int, receive: int, gyro: Numbers, accel: Numbers
    ) -> list[float] | None:
        """Do as `push_one`, and return the live quaternion with its covariance in one list.

        That is empty if the sample was a repeat, and None if its values need mending.
        """
        if not self.push_one(stamp, receive, gyro, accel):
            return []
        sample = self.ring.at(self.ring.newest)
        if not (sample.has_gyro and sample.has_accel and self.screen.unit.scale == 1):
            return None
        both = [0.0] * 13
        self.live.read_for_message(both)
        return both

    @for_python
    def push_side(
        self, magnetic: bool, stamps: ConstInts, receive: ConstInts, values: ConstFloatRows
    ) -> None:
        """Take readings of the magnetometer, or else the accelerometer, from a topic of its own."""
        stream = self.mags if magnetic else self.accels
        stream.reserve(len(stamps))
        for k in range(len(stamps)):
            value = [values[k, 0], values[k, 1], values[k, 2]]
            if magnetic or self.screen.accel_increments:  # Those wait for the gyro's period.
                usable = 0 < algebra.norm(value) < 1e12
            else:
                usable = self.screen.check_accel(value, 0.0)
            if usable:
                stream.append(stamps[k], receive[k], value)

    @for_python
    def push_readings(
        self,
        aid: int,
        stamps: ConstInts,
        receive: ConstInts,
        values: ConstFloatRows,
        variances: ConstFloatRows,
    ) -> None:
        """Take (k,) times and (k, axes) readings of the aid with this place in their table."""
        queue: ReadingQueue = self.fusion.queues[aid]
        queue.reserve(len(stamps))
        reading = [0.0] * (2 * AXES)
        for k in range(len(stamps)):
            for i in range(values.shape[1]):
                reading[i], reading[AXES + i] = values[k, i], variances[k, i]
            queue.append(stamps[k], receive[k], reading)

    @for_python
    def push_reading(
        self, aid: int, stamp: int, receive: int, values: Numbers, variances: Numbers
    ) -> None:
        """Take one such reading as plain numbers."""
        queue: ReadingQueue = self.fusion.queues[aid]
        queue.reserve(1)
        reading = [0.0] * (2 * AXES)
        for i in range(len(values)):
            reading[i], reading[AXES + i] = values[i], variances[i]
        queue.append(stamp, receive, reading)

    @for_python
    def flush(self) -> None:
        """Settle every pending sample."""
        self.admission.finish()
        self._advance(True)
        self.integrator.finish()
        self._settle()
        self.rows.held = 0

    @for_python
    def retune(self, settings: Settings) -> None:
        """Take new calibrations, a new declination or a new yaw offset, and carry on."""
        self.screen.calibrate(settings)
        self.sensors.calibrate(settings)
        self.bridge.calibrate(settings)
        self.fusion.retune(settings)
        self.rows.follow_reset(self.fusion)

    @for_python
    def set_heading(self, yaw: float, variance: float) -> None:
        """Turn the output about the vertical, so that the newest sample has this yaw."""
        self.fusion.wanted_yaw, self.fusion.wanted_variance = yaw, variance
        self.rows.held = 0
        if self.ring.newest >= 0:
            self.live.catch_up()
            self.fusion.turn_to_wanted(self.live.attitude)
            self.fusion.resets += 1
            self.rows.follow_reset(self.fusion)
            # The filter starts again when the first sample settles.
            starting = self.ring.done < 0
            self.fusion.wanted_yaw = (
                self.fusion.output.yaw(self.fusion.attitude) if starting else None
            )

    @for_python
    def call_at_first_stamp(self, function: Callable[[int], None]) -> None:
        """Have a function called with the first sample's stamp, before the fusion starts."""
        self._on_first_stamp = function

    @for_python
    def pending(self) -> int:
        """Return how many accepted samples have yet to settle."""
        return self.ring.newest - self.ring.done + self.rows.held

    @for_python
    def live_row(self, for_message: bool) -> tuple[int, Numbers, Numbers, Numbers, Numbers] | None:
        """Return the newest sample's stamp, quaternion, covariance, bias and rate, if any."""
        if self.ring.newest < 0:
            return None
        both = [0.0] * 13
        if for_message:
            self.live.read_for_message(both)
        else:
            self.live.read(both)
        listed, stamp = list(both), self.ring.at(self.ring.newest).stamp
        return stamp, listed[:4], listed[4:], list(self.fusion.bias), self.live.rate

    def _admit(self, sample: Sample) -> bool:
        period = self.timeline.period()
        self.screen.check(sample, period)
        newest = self.admission.admit(sample)
        if newest is None:
            return False
        ring, fusion = self.ring, self.fusion
        if self.spikes.check(newest, period) and self.bridge.fed < ring.newest - 1:
            ring.at(ring.newest - 1).has_gyro, self.live.base = True, -2
        self.frozen.check(newest, period)
        self.dead_band.check(newest, period)
        if ring.newest == 0:
            self._start_live(sample)
        if fusion.live_output.is_pending:
            fusion.live_output.slew(period)
        self._advance(False)
        return True

    def _start_live(self, sample: Sample) -> None:
        """The live stream needs an attitude before the first sample has settled."""
        if self._on_first_stamp is not None:
            self._on_first_stamp(sample.stamp)
        first = Sample()
        first.has_accel, first.has_mag = sample.has_accel, sample.has_mag
        algebra.copy(sample.accel, first.accel, 3)
        algebra.copy(sample.mag, first.mag, 3)
        first.has_accel = self.accels.newest(first.accel) or first.has_accel
        first.has_mag = self.mags.newest(first.mag) or first.has_mag
        self.fusion.start(first, Quaternion.read(self.integrator.attitude, 0), False)

    def _advance(self, final: bool) -> None:
        self.timeline.advance(final)
        settled = self.integrator.settled
        while self.bridge.feed(final):
            if self.tapped is not None:
                self._tap()
            if self.integrator.settled > settled:  # That is once for each window.
                settled = self.integrator.settled
                self._settle()

    def _tap(self) -> None:
        """Note a rate as soon as it is on the grid, well before its attitude settles."""
        sample = self.ring.at(self.bridge.fed)
        if self.tapped is not None and sample.slot == self.integrator.newest:
            rate = (sample.rate[0], sample.rate[1], sample.rate[2])
            self.tapped.append((sample.stamp, sample.sampled, rate, sample.run))

    def _settle(self) -> None:
        strapdown = [0.0] * 4
        ages = [0.0] * 2
        while self.ring.done < self.bridge.fed:
            sample = self.ring.at(self.ring.done + 1)
            if sample.slot > self.integrator.settled:
                return
            self.integrator.read(sample.slot, strapdown)
            ages = [0.0] * 2
            if self.screen.accel_increments:
                self.screen.rescale(sample)
            if self.accels.head < self.accels.tail or self.mags.head < self.mags.tail:
                self._attach(sample, ages)
            if self.accel_scale.is_open:
                self.accel_scale.convert(sample)
            self.sensors.add(sample)
            if sample.first:
                self._borrow_force(sample)
                self.fusion.start(sample, Quaternion.read(strapdown, 0), True)
                self.fusion.wanted_yaw = None
            else:
                self.fusion.lag_s = (self.ring.newest - self.ring.done) * sample.dt
                self.fusion.step(sample, strapdown, ages)
            if self.rows.count == self.rows.capacity:
                self.rows.reserve(self.ring.newest - self.ring.done)
            self.rows.add(sample, self.fusion)
            self.ring.done += 1

    def _borrow_force(self, first: Sample) -> None:
        """A first sample with no force is levelled by the next one that has, as a whole run is."""
        for index in range(self.ring.done + 2, self.ring.newest + 1):
            later = self.ring.at(index)
            if later.has_accel and not first.has_accel:
                first.has_accel = True
                algebra.copy(later.accel, first.accel, 3)

    def _attach(self, sample: Sample, ages: algebra.Vector) -> None:
        age = self.accels.take(sample, sample.accel)
        if age < 1:
            sample.has_accel, ages[0] = True, age
            if self.screen.accel_increments:
                sample.has_accel = self.screen.check_force(sample, sample.dt)
        age = self.mags.take(sample, sample.mag)
        if age < 1:
            sample.has_mag, ages[1] = True, age
