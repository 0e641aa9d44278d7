cimport cython

from runge_attitude.intake.samples cimport Sample
from runge_attitude.maths cimport algebra

cdef double BOTH_S, ALONE_S, LEAST_REPEATS, OUTLASTS, SHARE, JAGGED, TIED
cdef double GYRO_STEP, ACCEL_STEP, ROUNDING


@cython.final
cdef class Repeats:
    cdef double[3] last
    cdef double fine, step, bend, jagged, tied, least_step
    cdef long long count, longest

    @cython.locals(jagged=bint)
    cdef void add(self, const double* value, double scale) noexcept
    cdef bint is_stuck(self) noexcept


@cython.final
cdef class FrozenWatch:
    cdef dict counts
    cdef bint increments
    cdef Repeats gyro, accel

    cdef void check(self, Sample sample, double period_s) noexcept
    cdef bint _is_asleep(self, double period_s) noexcept
