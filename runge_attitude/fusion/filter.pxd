cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.block cimport Block
from runge_attitude.fusion.kalman cimport Kalman
from runge_attitude.fusion.moment cimport History, Moment
from runge_attitude.intake.samples cimport Sample
from runge_attitude.maths cimport algebra

cdef double G, UPDATE_S, ACCEL_WAIT_S
cdef double ACCEL_BIAS_PRIOR, ACCEL_SCALE_PRIOR, GYRO_SCALE_PRIOR, LEVER_PRIOR, LAG_PRIOR
cdef double RATE_NOISE, SHAKE_NOISE, BIAS_WALK, SHAKE_WALK, FOLDED_RATE, FOLDED_ACCEL, ACCEL_NOISE
cdef double ACCEL_BIAS_WALK, LEVER_WALK, BLIND_ACCEL, VIBRATION_S


@cython.final
cdef class Filter:
    cdef readonly Kalman kalman
    cdef Block block
    cdef double gyro_noise, bias_walk, cruise_decay, vibration, rate_vibration
    cdef readonly double[states.COUNT] state
    cdef double[4] attitude
    cdef double[9] matrix, block_start
    cdef double[3] earth
    cdef Moment mean
    cdef History history
    cdef bint remembers

    cdef void start(self, const double* attitude) noexcept
    @cython.locals(half=cython.double[3], corrected=cython.double[4])
    cdef void carry(self, double* attitude, const double* step, double dt) noexcept
    @cython.locals(turn=cython.double[3], force=cython.double[3], swing=cython.double[3])
    cdef void add(self, Sample sample, const double* step, double accel_age) noexcept
    cdef bint is_due(self) noexcept
    @cython.locals(velocity=cython.double[3])
    cdef void predict(self, bint usable) noexcept
    @cython.locals(unit=cython.double[3], moved=cython.double[5])
    cdef void widen_attitude(self, Py_ssize_t axis, double variance) noexcept
    @cython.locals(along=cython.double[3], sweep=cython.double[3])
    cdef double body_velocity(self, Moment when, const double* axis, bint in_air) noexcept
    @cython.locals(along=cython.double[3], sweep=cython.double[3])
    cdef void depend_on_body_velocity(
        self, Moment when, const double* axis, bint in_air, double weight) noexcept
    cdef void depend_on_velocity(self, Moment when, const double* along, double weight) noexcept
    cdef void free_velocity(self, const double* along, double sigma) noexcept
    @cython.locals(velocity=cython.double[3])
    cdef bint recall(self, double age, Moment out) noexcept
    cdef void _read_velocity(self, double* out) noexcept
    cdef void renew(self, Py_ssize_t state, double value, double sigma) noexcept
    @cython.locals(tilt=cython.double[3], velocity=cython.double[3])
    cdef void correct(self) noexcept
    cdef void _drag_along(self, const double* turn, double* out) noexcept
    @cython.locals(turn=cython.double[3])
    cdef void _couple(self, bint usable) noexcept
    @cython.locals(moved=cython.double[5])
    cdef void _couple_turn(self, Py_ssize_t state, const double* turn, double lift) noexcept
    cdef void _add_noise(self, bint usable) noexcept
