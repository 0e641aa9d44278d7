cimport cython
from libc cimport math

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aiding cimport Aiding
from runge_attitude.fusion.aids cimport magnetic
from runge_attitude.fusion.aids.magnetic cimport MagneticHeading
from runge_attitude.maths cimport algebra

cdef double PI, REVISE_S, GNSS_FLOOR, CONFLICT, CONFLICT_S


@cython.final
cdef class Heading:
    cdef Aiding aiding
    cdef dict counts
    cdef readonly MagneticHeading compass
    cdef double angle, variance, conflict_s
    cdef bint magnetic, apart

    @cython.locals(up=cython.double[3])
    cdef void follow(self, double elapsed, double dt, double gained) noexcept
    cdef void choose(self, double dt) noexcept
    cdef bint restate(self, double turn) noexcept
