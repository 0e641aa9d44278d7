cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.fusion.block cimport Block

cdef double SEGMENT_S, RATE_SPREAD, FORCE_SPREAD, FORCE_DRIFT, MAX_BIAS


@cython.final
cdef class RestDetector:
    cdef double[6] sums, squares, means
    cdef double[3] rate
    cdef double variance, last_variance, time, duration
    cdef long blocks

    cdef bint add(self, Block block) noexcept
    @cython.locals(spread=cython.double[2], drift=cython.double[2])
    cdef bint _close_segment(self) noexcept
