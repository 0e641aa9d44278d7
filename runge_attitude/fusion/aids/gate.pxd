cimport cython
from libc cimport math

from runge_attitude.fusion.kalman cimport Kalman

cdef double MEMORY_S, NEVER, SCATTER_S, RETURN


@cython.final
cdef class Gate:
    cdef Kalman kalman
    cdef readonly double limit, ratio, refused_s
    cdef readonly long long fused, rejected
    cdef readonly double[3] lean, innovation, scatter
    cdef bint[3] failing

    cdef void restart(self) noexcept
    cdef bint offer(self, Py_ssize_t axis, double innovation, double variance, double dt) noexcept
    cdef bint test(self, Py_ssize_t axis, double innovation, double variance, double dt) noexcept
    cdef void refuse(self, double dt) noexcept
    cpdef bint is_failing(self)
