cimport cython

from runge_attitude.maths cimport algebra
from runge_attitude.intake.samples cimport Sample

cdef double BLOCK_S
cdef long CONVINCED


@cython.final
cdef class UnitWatch:
    cdef dict counts
    cdef double gravity, time, accel_time
    cdef double[3] turn, force, up
    cdef long gyro_score, accel_score

    cdef void add(self, Sample sample) noexcept
    @cython.locals(predicted=cython.double[3])
    cdef void _weigh(self) noexcept


cdef long _tally(long score, bint suspicious) noexcept
