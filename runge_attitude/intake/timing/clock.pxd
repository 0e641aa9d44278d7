cimport cython
from libc cimport math

cdef double MEMORY_NS, LOSS, CLOSE
cdef long long BLOCK


@cython.final
cdef class Clock:
    cdef double period, offset, time_variance, cross_variance, period_variance
    cdef double spread, noise, drift, tolerance, last_delay, least, farthest
    cdef long long origin, last_time, last_slot, samples, slots, least_slot
    cdef bint last_apart, trusted

    cdef void start(self, long long time, found, long long count)
    cdef double delay(self, long long time, long long ahead) noexcept
    cdef long long due(self) noexcept
    cdef void skip(self, long long slots) noexcept
    cdef void anchor(self, long long time, double delay) noexcept
    cdef void loosen(self, double stray) noexcept
    @cython.locals(apart=cython.bint, trusted=cython.bint)
    cdef void observe(self, long long time) noexcept
    cdef void _open_block(self) noexcept
    cdef void _close_block(self) noexcept
    cdef void _set_tolerance(self) noexcept


cdef long long _nearest(double value) noexcept
