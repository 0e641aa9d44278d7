cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.fusion cimport gravity, heading, tilt
from runge_attitude.fusion.heading cimport HeadingFilter
from runge_attitude.fusion.tilt cimport TiltFilter
from runge_attitude.intake.samples cimport Sample

cdef double PI, TILT_FLOOR, MIN_VARIANCE, REVISE_S


@cython.final
cdef class Fusion:
    cdef object settings
    cdef dict counts
    cdef readonly TiltFilter tilt
    cdef readonly HeadingFilter heading
    cdef bint aided, magnetic, given, rotating
    cdef double gyro_noise, bias_sigma, zero_yaw, elapsed, doubt
    cdef double[3] fixed_bias, earth, bias
    cdef double[4] frame, initial, attitude, origin, strapdown, to_output
    cdef double[9] covariance

    @cython.locals(inverse=cython.double[4])
    cdef void start(self, Sample sample, const double* strapdown)
    @cython.locals(step=cython.double[4])
    cdef bint step(self, Sample sample, const double* strapdown, const double* ages) noexcept
    @cython.locals(step=cython.double[4])
    cdef void carry(self, double* attitude, const double* turn, double dt) noexcept
    @cython.locals(roll=cython.double[3], pitch=cython.double[3], yaw=cython.double[3])
    cdef void _level(self, const double* accel) noexcept
    @cython.locals(turn=cython.double[3])
    cdef void _remove_earth(self, double dt) noexcept
    cdef void _update(self) noexcept
    @cython.locals(
        offset=cython.double[3], own=cython.double[9], matrix=cython.double[9],
        row=cython.double[3])
    cdef void _report(self) noexcept
    cdef void _report_drift(self) noexcept
