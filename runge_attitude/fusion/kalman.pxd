cimport cython
from libc cimport math

from runge_attitude.maths.clones cimport cloned


@cython.final
cdef class Kalman:
    cdef readonly double[576] covariance
    cdef readonly double[120] coupling
    cdef readonly double[24] noise, error
    cdef double[24] row

    cdef double variance(self, Py_ssize_t state) noexcept
    @cython.locals(moved=cython.double[120], total=cython.double[24])
    cdef cloned propagate(self) noexcept
    @cython.locals(shared=cython.double[24])
    cdef cloned measure(self, double innovation, double variance) noexcept
    @cython.locals(total=cython.double[24])
    cdef cloned _combine(self, const double* weights, Py_ssize_t start, double* out) noexcept
