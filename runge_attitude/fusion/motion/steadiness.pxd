cimport cython
from libc cimport math

from runge_attitude.fusion.block cimport Block
from runge_attitude.maths cimport algebra

cdef double SEGMENT_S, RATE_SPREAD, FORCE_SPREAD, FORCE_DRIFT, MAX_BIAS


@cython.final
cdef class Steadiness:
    cdef double[6] sums, squares, means
    cdef double[3] rate, first_force
    cdef readonly double variance, last_variance, time, duration, span
    cdef readonly double vibration, vibration_sum, tipping
    cdef long blocks

    cdef bint add(self, Block block) noexcept
    @cython.locals(spread=cython.double[2], drift=cython.double[2])
    cdef bint _close_segment(self) noexcept
    @cython.locals(force=cython.double[3], turn=cython.double[3])
    cdef void _describe_stretch(self) noexcept
