cimport cython

cdef double G, SURE_S, NAMED_S, BURN_S


@cython.final
cdef class AccelUnit:
    cdef dict counts
    cdef readonly double scale
    cdef double stated, in_g_s, doubled_s
    cdef bint free

    @cython.locals(doubled=cython.bint)
    cdef void judge(self, double size, double dt) noexcept
