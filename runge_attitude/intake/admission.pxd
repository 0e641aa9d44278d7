cimport cython

from runge_attitude.maths cimport algebra
from runge_attitude.intake.samples cimport Ring, Sample
from runge_attitude.intake.timing.timeline cimport Timeline

cdef long long REPEAT_DEPTH, FROZEN_NS, FROZEN_SAMPLES


@cython.final
cdef class Admission:
    cdef Ring ring
    cdef Timeline timeline
    cdef dict counts
    cdef long long stamp, first, first_receive
    cdef bint frozen, dropped_zero

    @cython.locals(shared=cython.bint)
    cdef bint admit(self) except -1
    cdef void finish(self)
    cdef bint _has_stopped(self, Sample sample, long long index) noexcept
    cdef Sample _restore_dropped(self, Sample sample)
    cdef void _freeze(self)
    cdef void _retime(self, Sample sample, long long index)
    cdef bint _is_repeat(self, Sample sample, long long index) except -1


cdef bint _equal(const double* a, const double* b) noexcept
