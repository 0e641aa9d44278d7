cimport cython
from libc cimport math

from runge_attitude.fusion.kalman cimport Kalman

cdef double MEMORY_S


@cython.final
cdef class Gate:
    cdef Kalman kalman
    cdef readonly double limit, ratio, refused_s
    cdef readonly long long fused, rejected
    cdef readonly double[4] lean, innovation

    cdef void restart(self) noexcept
    cdef bint offer(self, Py_ssize_t axis, double innovation, double variance, double dt) noexcept
    cdef bint test(self, Py_ssize_t axis, double innovation, double variance, double dt) noexcept
    cdef double strain(self) noexcept
