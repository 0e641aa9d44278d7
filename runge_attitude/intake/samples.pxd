cimport cython

cdef long long HISTORY


@cython.final
cdef class Sample:
    cdef long long stamp, receive, time, epoch, run, slot, lost, sampled
    cdef double[3] gyro, accel, mag, rate
    cdef double dt, gap, doubt
    cdef bint has_gyro, has_accel, has_mag, saturated, clipped, frozen, even, first, held


@cython.final
cdef class Ring:
    cdef list items
    cdef long long mask, newest, done

    cdef Sample at(self, long long index)
    cdef Sample spare(self)
    cdef void _grow(self)
