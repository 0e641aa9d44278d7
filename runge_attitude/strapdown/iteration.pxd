cimport cython
from libc cimport math

from runge_attitude.maths cimport algebra
from runge_attitude.maths.clones cimport cloned

cdef int MAX_ROUNDS, MAX_PIECES
cdef double TOLERANCE, MAX_HALF_TURN


@cython.final
cdef class Window:
    # 208 is the most points that a window has: efh over 64 intervals.
    cdef double[208] fx, fy, fz, fw, qx, qy, qz, qw, px, py, pz, pw, wx, wy, wz
    cdef const double[::1] points, matrices
    cdef double[:, ::1] scratch
    cdef Py_ssize_t intervals, inputs, count, integration, sampling
    cdef double half_turn, change, residual
    cdef long rounds

    cdef bint solve(self) noexcept
    @cython.locals(x=cython.double[8], y=cython.double[8], z=cython.double[8], w=cython.double[8], entry=double)
    cdef cloned _apply(
        self, Py_ssize_t start, Py_ssize_t inputs, Py_ssize_t outputs, double one) noexcept
    cdef cloned _take_rates(self) noexcept
    cdef void _iterate(self) noexcept
    cdef cloned _exponentiate(self) noexcept
    cdef cloned _multiply(self) noexcept
    @cython.locals(total=cython.double[4], step=cython.double[4], pieces=Py_ssize_t,
                   rounds=Py_ssize_t, residual=double)
    cdef void _solve_in_pieces(self) noexcept
    @cython.locals(x=double, y=double, z=double, distance=double, total=double, weight=double)
    cdef void _resample(self, Py_ssize_t target, double tau, double scale) noexcept


cdef double _sum(const double* values, Py_ssize_t count) noexcept
