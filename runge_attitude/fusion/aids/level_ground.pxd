cimport cython

from runge_attitude.fusion cimport states
from runge_attitude.fusion.aids cimport gate
from runge_attitude.fusion.aids.gate cimport Gate
from runge_attitude.fusion.filter cimport Filter
from runge_attitude.maths cimport algebra

cdef double GRADE_S, BANK_S, STEEP


@cython.final
cdef class LevelGround:
    cdef Filter core
    cdef Gate gate
    cdef double[3][3] axes
    cdef double slope

    @cython.locals(axis=cython.double[3])
    cdef void measure(self) noexcept
