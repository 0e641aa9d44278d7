cimport cython

from runge_attitude.intake.sensors.lever cimport Lever
from runge_attitude.maths cimport algebra

cdef double SMOOTH_S, MEMORY_S, LEAST_TURN, GOOD_FIT, BETTER, LEAST_MISS, WIDEST, UNIT
cdef int AGREES, AXES, SCALE, DEGREES


@cython.final
cdef class Agreement:
    cdef double[3] last, change, weights
    cdef double[9] terms, shared
    cdef double[81] grams
    cdef Py_ssize_t[3] sources
    cdef double total, cross, square
    cdef bint linked
    cdef Lever lever

    @cython.locals(row=Py_ssize_t, a=Py_ssize_t, b=Py_ssize_t)
    cdef void add(self, const double* vector, const double* rate, double dt) noexcept
    @cython.locals(miss=cython.double[3], a=Py_ssize_t, b=Py_ssize_t)
    cdef void swing(self, const double* rate, double dt) noexcept
    cdef int verdict(self) noexcept
    cdef void _try(self, long order, long signs) noexcept
    @cython.locals(at=Py_ssize_t)
    cdef double _product(self, Py_ssize_t i, Py_ssize_t k) noexcept
    cdef double _rescaled(self) noexcept
    cdef double _one_rescaled(self, Py_ssize_t i, double as_is) noexcept
