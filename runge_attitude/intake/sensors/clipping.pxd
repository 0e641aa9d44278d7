cimport cython

cdef double NARROWEST
cdef long long HITS


@cython.final
cdef class Clipping:
    cdef dict counts
    cdef bint clipped
    cdef double[6] peaks, others
    cdef long long[6] hits

    @cython.locals(i=Py_ssize_t, end=Py_ssize_t, moved=bint, size=double)
    cdef void add(self, const double* accel) noexcept
