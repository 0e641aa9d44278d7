cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.smoothing cimport entries
from runge_attitude.maths cimport algebra

cdef Py_ssize_t PAGE, ROOM


@cython.final
cdef class Tape:
    cdef double[::1] page
    cdef double[entries.FORWARD] entry
    cdef Py_ssize_t used
    cdef readonly Py_ssize_t updates
    cdef object spool

    cdef void note_transition(self, double[states.COUNT]* coupling) noexcept
    cdef void note_row(
        self, const Py_ssize_t* involved, const double* weights, Py_ssize_t terms) noexcept
    cdef void note_measurement(self, const double* shared, double surprise, double spread) noexcept
    cdef void note_forgetting(self, Py_ssize_t state) noexcept
    cdef void note_release(self, double variance, double exposure, const double* axis) noexcept
    cdef void note_update(self, double[states.COUNT]* covariance)
    cdef void _empty(self)
    cdef void _put(self, double value) noexcept
