cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.maths cimport algebra

cdef double LIMIT, NOISE, MISFIT, DRAG_PRIOR, LEAST_DRAG, THRUST_PRIOR, WIND_WALK


@cython.final
cdef class Drag:
    cdef Filter core
    cdef readonly Gate gate
    cdef double[3][3] axes
    cdef double wind
    cdef readonly bint on

    cdef void adopt(self, platform)
    @cython.locals(force=cython.double[3])
    cdef void measure(self, bint resting) noexcept
