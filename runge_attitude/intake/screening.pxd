cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.intake.samples cimport Sample

cdef double PI, MAX_RATE, MAX_ACCEL, SPIKE_RATIO, SPIKE_RATE


@cython.final
cdef class Screen:
    cdef dict counts
    cdef double gyro_scale, accel_scale, range, peak, largest
    cdef double[3] previous
    cdef bint increments
    cdef long long flat

    cdef void check(self, Sample sample, double period_s) noexcept
    cdef bint check_accel(self, double* accel) noexcept
    @cython.locals(moves=bint)
    cdef bint _saturated(self, const double* gyro, double to_rate) noexcept
