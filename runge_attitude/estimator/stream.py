"""The estimator of a stream, which takes samples and readings as they come."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.checks.streams import as_times, as_vectors
from runge_attitude.errors import AttitudeError, SettingsError
from runge_attitude.estimator import warm_start
from runge_attitude.estimator.aids import PushMethod, with_push_methods
from runge_attitude.estimator.state_file import write_state
from runge_attitude.faults import no_faults
from runge_attitude.fusion import status
from runge_attitude.fusion.aids.table import AIDS, Aid
from runge_attitude.fusion.smoothing.smoother import Smoother
from runge_attitude.fusion.status import AidStatus
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.pipeline.build import UNCOMPILED, is_compiled
from runge_attitude.pipeline.compiled import Pipeline
from runge_attitude.settings import Settings

Numbers = Sequence[float]

_ROWS_IN_MEMORY = 1 << 14
_PLACES = {aid.name: place for place, aid in enumerate(AIDS)}


class Status(NamedTuple):
    """How the estimator is doing.

    Attributes:
        rate_hz: the sample rate in use, or 0 while it is unknown.
        samples: how many have been accepted since the last reset.
        pending: how many of those have yet to settle.
        iterations: rounds of the functional iteration in the last window.
        residual: the bound on that window's error at which the iteration stopped.
    """

    rate_hz: float
    samples: int
    pending: int
    iterations: int
    residual: float


@with_push_methods
class Estimator:
    """Attitude from a stream of IMU samples. How the stream is cut into calls does not matter.

    `push` returns the settled attitudes, which trail the input by `borrow` to
    `window + borrow - 1` samples. `live` is the attitude at the newest sample. With `smooth`,
    everything is held back until `flush`, and each row is then informed by all the others.
    """

    def __init__(self, settings: Settings | None = None, smooth: bool = False) -> None:
        if not isinstance(settings, Settings | None):
            raise SettingsError(f"settings must be a Settings, not a {type(settings).__name__}")
        if isinstance(smooth, np.ndarray) and smooth.size != 1:
            raise AttitudeError("smooth must be true or false, not an array")
        warn_if_not_compiled()
        self.settings = settings or Settings()
        self._smooth = smooth and self.settings.aiding != "none"
        self._counts = no_faults()
        self._frame_id: str | None = None
        self._begin(run=0)
        self._start_warm()

    def __reduce__(self) -> NoReturn:
        raise AttitudeError(
            "An Estimator cannot be copied or pickled. Make another from its settings; "
            "save_state() passes on what it has learnt"
        )

    def push(
        self,
        stamps_ns: ArrayLike,
        gyro: ArrayLike,
        accel: ArrayLike | None = None,
        mag: ArrayLike | None = None,
        *,
        receive_ns: ArrayLike | None = None,
        frame_id: str | None = None,
    ) -> Attitudes:
        """Take one sample, or (n,) stamps with (n, 3) values, and return what has now settled.

        A row of NaN in `accel` or `mag` means that it was not measured then. `receive_ns` stands
        in where the stamps are zero or frozen. `frame_id` is only watched for faults.
        """
        if isinstance(frame_id, np.ndarray):
            raise AttitudeError("frame_id must be one text for all the samples, not an array")
        count = self._feed(stamps_ns, gyro, accel, mag, receive_ns)
        if frame_id is not None and count:
            self._watch_frame(frame_id, count)
        if not self._smoother:
            return self._pipeline.rows.take()
        if self._pipeline.rows.count >= _ROWS_IN_MEMORY:
            self._smoother.hold(self._pipeline.rows.take())
        return Attitudes.empty(0)

    def push_accel(
        self, stamps_ns: ArrayLike, accel: ArrayLike, receive_ns: ArrayLike | None = None
    ) -> None:
        """Take accelerometer readings at their own rate, before the gyro's of that time settle."""
        stamps, receive = as_times(stamps_ns, receive_ns)
        self._pipeline.push_side(False, stamps, receive, as_vectors("accel", accel, len(stamps)))

    def push_mag(
        self, stamps_ns: ArrayLike, mag: ArrayLike, receive_ns: ArrayLike | None = None
    ) -> None:
        """Take magnetometer readings at their own rate, before the gyro's of that time settle."""
        stamps, receive = as_times(stamps_ns, receive_ns)
        self._pipeline.push_side(True, stamps, receive, as_vectors("mag", mag, len(stamps)))

    if TYPE_CHECKING:  # A type checker cannot see the methods that `with_push_methods` adds.

        def __getattr__(self, name: str) -> PushMethod: ...

    def set_heading(self, yaw: float, variance: float = 0.0) -> None:
        """Turn all outputs about the vertical, so that the newest sample has this yaw in rad.

        Tilt and bias are kept. Where north is known, the turn stays as an offset from it.
        `variance`, in rad², is how sure that yaw is.
        """
        if not isinstance(yaw, Real) or not abs(yaw) <= sys.float_info.max:
            raise AttitudeError(f"yaw must be a finite number of rad, not {yaw!r}")
        if not isinstance(variance, Real) or not 0 <= variance <= sys.float_info.max:
            raise AttitudeError(f"variance must be a finite number of rad², not {variance!r}")
        if self._smooth:
            raise AttitudeError("A smoothed stream has one heading throughout. Use yaw_offset")
        self._pipeline.set_heading(float(yaw), min(float(variance), MAX_VARIANCE))

    def flush(self) -> Attitudes:
        """Settle and return all pending samples. The stream may go on afterwards."""
        pieces = list(self.flush_in_pieces())
        return pieces[0] if len(pieces) == 1 else Attitudes.concatenate(pieces)

    def flush_in_pieces(self) -> Iterator[Attitudes]:
        """Do as `flush`, without ever holding all the rows of a long smoothed stream at once.

        Take every piece before the next `push`.
        """
        self._pipeline.flush()
        rows = self._pipeline.rows.take()
        if self._smoother:
            return self._smoother.smooth(rows)
        return iter([rows])

    def reset(self) -> None:
        """Start afresh, dropping what is pending. Only the counts of faults are kept.

        `state_file` is not read again, so this is also the way to drop what that held.
        """
        self._begin(self._run + 1)

    def save_state(self) -> None:
        """Write what has been learnt to `state_file`, for the next `Estimator` to start from.

        Before the first sample there is nothing to write, and the file stays as it is.
        """
        path = warm_start.state_path(self.settings)
        if state := warm_start.capture(self._pipeline, self.settings):
            write_state(path, state)

    @property
    def live(self) -> Attitudes | None:
        """One row for the newest sample, or None before the first."""
        row = self._pipeline.live_row(False)
        if row is None:
            return None
        stamp, attitude, covariance, bias, gyro = row
        return Attitudes(
            np.array([stamp]),
            np.array([attitude]),
            np.reshape(covariance, (1, 3, 3)),
            np.array([bias]),
            np.array([gyro]),
            np.array([stamp]),
            np.array([self._run]),
        )

    @property
    def faults(self) -> dict[str, int]:
        """How often each fault has occurred, for those that have."""
        return {name: count for name, count in self._counts.items() if count}

    @property
    def status(self) -> Status:
        """The rate, the backlog and the last window's convergence."""
        core = self._pipeline
        period = core.timeline.period()
        return Status(
            1 / period if period else 0.0,
            core.rows.total + core.pending() - core.rows.held,
            core.pending(),
            core.integrator.rounds,
            core.integrator.residual,
        )

    @property
    def aids(self) -> dict[str, AidStatus]:
        """How each aid that is in use is doing."""
        return status.aid_statuses(self._pipeline.fusion) if self.settings.aiding != "none" else {}

    @property
    def motion(self) -> dict[str, float]:
        """What the body is taken for: the weights of slow, fast, wheel, wing and rotor."""
        return status.motion_weights(self._pipeline.fusion)

    @property
    def heading_source(self) -> str:
        """Either "gyro", or of "outside heading and gnss and magnetometer" those in use."""
        return self._pipeline.fusion.navigator.heading.source()

    @property
    def hard_iron(self) -> Floats:
        """(3,) the magnetometer's offset in use, in its unit: the given one and the learnt."""
        return status.hard_iron(self._pipeline.fusion)

    @property
    def _run(self) -> int:
        return self._pipeline.timeline.run + self._pipeline.rows.resets

    def _bias_covariance(self) -> Sequence[float]:
        return [x for row in self._pipeline.fusion.navigator.vertical.covariance for x in row]

    def _begin(self, run: int) -> None:
        self._smoother = Smoother(self.settings) if self._smooth else None
        observer = self._smoother.recorder if self._smoother else None
        self._pipeline = Pipeline(self.settings, self._counts, run, observer)

    def _start_warm(self) -> None:
        """Read `state_file`. Its prior is set at the first sample, which tells the pause."""
        if not self.settings.state_file or self.settings.aiding == "none":
            return
        try:
            if state := warm_start.load(self.settings):
                restore = partial(warm_start.restore, state, self._pipeline.fusion)
                self._pipeline.call_at_first_stamp(restore)
        except AttitudeError as error:
            self._warn(f"{error}. Starting cold")

    def _warn(self, message: str) -> None:
        warnings.warn(message, RuntimeWarning, stacklevel=4)

    def _feed(
        self,
        stamps_ns: ArrayLike,
        gyro: ArrayLike,
        accel: ArrayLike | None,
        mag: ArrayLike | None,
        receive_ns: ArrayLike | None = None,
    ) -> int:
        stamps, receive = as_times(stamps_ns, receive_ns)
        self._pipeline.push_many(
            stamps,
            receive,
            as_vectors("gyro", gyro, len(stamps)),
            None if accel is None else as_vectors("accel", accel, len(stamps)),
            None if mag is None else as_vectors("mag", mag, len(stamps)),
        )
        return len(stamps)

    def _push_readings(
        self, aid: Aid, stamps: Ints, receive: Ints, values: Floats, variances: Floats
    ) -> None:
        """Take (k,) times and (k, axes) readings, and apply the aid's delay and offset."""
        late_ns, offset = _corrections(aid, self.settings)
        self._pipeline.push_readings(
            _PLACES[aid.name], stamps - late_ns, receive - late_ns, values + offset, variances
        )

    def _push_reading(
        self, aid: Aid, stamp: int, receive: int, values: Numbers, variances: Numbers
    ) -> None:
        """Do the same for one reading in plain numbers."""
        late_ns, offset = _corrections(aid, self.settings)
        values = [value + offset for value in values] if offset else values
        self._pipeline.push_reading(
            _PLACES[aid.name], stamp - late_ns, receive - late_ns, values, variances
        )

    def _watch_frame(self, frame_id: str, count: int) -> None:
        if not frame_id:
            self._counts["empty_frame_id"] += count
        if self._frame_id not in (None, frame_id):
            self._counts["frame_id_changed"] += 1
        self._frame_id = frame_id


def _corrections(aid: Aid, settings: Settings) -> tuple[int, float]:
    """Return how many ns late an aid's readings are stamped, and what is added to their values."""
    late_s = getattr(settings, aid.delay) if aid.delay else 0.0
    return round(late_s * 1e9), getattr(settings, aid.offset) if aid.offset else 0.0


def warn_if_not_compiled() -> None:
    """Warn whoever called the caller."""
    if not is_compiled():
        warnings.warn(UNCOMPILED, RuntimeWarning, stacklevel=3)
