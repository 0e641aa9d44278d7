cimport cython

from runge_attitude.maths cimport algebra
from runge_attitude.strapdown.iteration cimport Window

cdef long long MASK, EDGE_INTERVALS, EDGE_DEGREE


@cython.final
cdef class Integrator:
    cdef dict counts
    cdef str method
    cdef long long window, borrow, newest, settled, run_start
    cdef bint instant
    cdef Window regular
    cdef dict edges
    cdef double[:, ::1] turns, attitudes
    cdef double[4] attitude
    cdef readonly long long rounds
    cdef readonly double residual

    cdef void restart(self, const double* rotation, const double* turn)
    cdef void push(self, const double* turn)
    cdef void finish(self)
    cdef void read(self, long long slot, double* out) noexcept
    @cython.locals(turn=cython.double[3], still=cython.double[3], written=Py_ssize_t, k=Py_ssize_t)
    cpdef void run(
        self, const double[:, ::1] gyro, double scale, const double[::1] offset,
        const double[::1] initial, double[:, ::1] out)
    cdef void _store(self, const double* turn) noexcept
    cdef void _settle(self, const double* attitude) noexcept
    @cython.locals(
        shape=tuple, intervals=Py_ssize_t, both=Py_ssize_t, wanting=Py_ssize_t,
        before=Py_ssize_t, after=Py_ssize_t)
    cdef void _integrate_edge(self)
    @cython.locals(q=cython.double[4])
    cdef void _integrate(self, Window window, long long before) noexcept
    @cython.locals(turn=cython.double[3])
    cdef void _integrate_plainly(self, long long intervals) noexcept
