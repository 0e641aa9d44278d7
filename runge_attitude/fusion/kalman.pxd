cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.smoothing.tape cimport Tape
from runge_attitude.maths cimport algebra
from runge_attitude.maths.clones cimport cloned


@cython.final
cdef class Kalman:
    cdef double[states.COUNT][states.COUNT] covariance
    # Cython mixes up matrices that differ in their columns alone, so these have the same.
    cdef double[states.MOVING][states.COUNT] moved, coupling
    cdef double[states.COUNT] error, shared, weights
    cdef Py_ssize_t[states.COUNT] involved
    cdef Py_ssize_t size, terms
    cdef double surprise, spread
    cdef Tape tape

    cdef double variance(self, Py_ssize_t state) noexcept
    cdef double variance_along(self, Py_ssize_t first, const double* direction) noexcept
    cdef void widen(self, Py_ssize_t state, double variance) noexcept
    cdef void depend(self, Py_ssize_t state, double weight) noexcept
    cdef void widen_jointly(self, double variance) noexcept
    cdef void forget(self, Py_ssize_t state) noexcept
    @cython.locals(total=cython.double[40])
    cdef cloned propagate(self) noexcept
    @cython.locals(total=cython.double[40])
    cdef cloned foresee(self, double innovation, double variance) noexcept
    @cython.locals(scaled=cython.double[40])
    cdef cloned fuse(self) noexcept
    cdef void discard(self) noexcept
    @cython.locals(corner=cython.double[8])
    cdef cloned _complete_corner(self) noexcept
