cimport cython
from libc cimport math

from runge_attitude.fusion cimport heading, states
from runge_attitude.fusion.aiding cimport Aiding
from runge_attitude.fusion.aids cimport magnetic
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.fusion.heading cimport Heading
from runge_attitude.fusion.motion cimport alignment, gravity
from runge_attitude.fusion.output cimport Output
from runge_attitude.fusion.smoothing cimport entries
from runge_attitude.fusion.smoothing.tape cimport Tape
from runge_attitude.intake.samples cimport Sample
from runge_attitude.intake.velocity_stream cimport VelocityStream
from runge_attitude.maths cimport algebra

cdef double PI, TILT_FLOOR, MIN_VARIANCE


@cython.final
cdef class Fusion:
    cdef object settings, wanted_yaw
    cdef dict counts
    cdef Tape tape
    cdef readonly Filter core
    cdef readonly Aiding aiding
    cdef readonly Heading heading
    cdef readonly VelocityStream wheels, receiver
    cdef Output output
    cdef bint aided, magnetic, given, rotating
    cdef double gyro_noise, bias_sigma, zero_yaw, elapsed, doubt, period_s
    cdef double[3] fixed_bias, earth, bias, turn
    cdef double[4] initial, to_base, attitude, origin, strapdown

    @cython.locals(inverse=cython.double[4])
    cdef void start(self, Sample sample, const double* strapdown)
    @cython.locals(step=cython.double[4])
    cdef bint step(self, Sample sample, const double* strapdown, const double* ages) noexcept
    @cython.locals(step=cython.double[4])
    cdef void carry(self, double* attitude, const double* turn, double dt) noexcept
    cdef void turn_to_wanted(self, const double* attitude)
    @cython.locals(covariance=cython.double[9])
    cpdef bias_covariance(self)
    cdef void record(self, Tape tape, Py_ssize_t row, Sample sample)
    cdef void _build(self)
    @cython.locals(matrix=cython.double[9], force=cython.double[3])
    cdef void _level(self, const double* accel) noexcept
    @cython.locals(turn=cython.double[3])
    cdef void _remove_earth(self, double dt) noexcept
    cdef void _update(self, Sample sample) noexcept
    @cython.locals(own=cython.double[9])
    cdef void _report(self) noexcept
    cdef void _report_drift(self) noexcept
