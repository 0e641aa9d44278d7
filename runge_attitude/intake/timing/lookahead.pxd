cimport cython

from runge_attitude.intake.samples cimport Ring
from runge_attitude.intake.timing.clock cimport Clock

cdef long long PATIENCE, MAX_SAMPLES, MAX_NS


@cython.final
cdef class Lookahead:
    cdef Ring ring
    cdef Clock clock
    cdef long long cleared, suspect, seen, progress
    cdef double shift, mark, rise

    cdef bint judge(self, long long suspect, bint final) except -1
