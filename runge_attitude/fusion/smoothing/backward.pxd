cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.smoothing cimport entries
from runge_attitude.maths cimport algebra
from runge_attitude.maths.clones cimport cloned


@cython.final
cdef class Backward:
    cdef double[states.COUNT][states.COUNT] information
    cdef double[states.MOVING][states.COUNT] rows
    cdef double[states.COUNT] adjoint, vector, product
    cdef double[3] held_axis
    cdef double[2] leaned
    cdef double held_bias
    cdef readonly double[:, ::1] updates
    cdef const double[::1] page
    cdef Py_ssize_t left, at

    cpdef void read(self, const double[::1] page)
    cdef double _take(self) noexcept
    cdef void _forget(self, Py_ssize_t state) noexcept
    @cython.locals(total=cython.double[40], weight=double)
    cdef cloned _weigh(self, Py_ssize_t start) noexcept
    @cython.locals(total=cython.double[40], weight=double)
    cdef cloned _undo_transition(self) noexcept
    @cython.locals(terms=Py_ssize_t, state=Py_ssize_t, term=Py_ssize_t, both=double, pull=double, weight=double)
    cdef cloned _undo_measurement(self) noexcept
    cdef void _undo_release(self) noexcept
    @cython.locals(exposure=double, entry=double, error=double)
    cdef cloned _smooth_update(self) noexcept
