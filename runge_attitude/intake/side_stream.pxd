cimport cython

from runge_attitude.intake.samples cimport Sample

cdef long long BACKLOG, SAME_CLOCK_NS, NEVER, STEP_NS, PATIENCE_NS
cdef double MAX_AGE_S


@cython.final
cdef class SideStream:
    cdef long long[:, ::1] times
    cdef double[:, ::1] values
    cdef Py_ssize_t width, head, tail
    cdef long long sample_ns, reading_ns, until_ns

    cdef void reserve(self, Py_ssize_t count)
    cdef void append(self, long long stamp, long long receive, const double* value) noexcept
    cdef bint newest(self, double* out) noexcept
    @cython.locals(same_clock=cython.bint, stray=cython.bint, age=double)
    cdef double pop(self, Sample sample, double max_age, double* out) noexcept
    @cython.locals(k=Py_ssize_t)
    cdef void _follow_clock(self, Sample sample) noexcept
    @cython.locals(stepped=bint, following=Py_ssize_t)
    cdef bint _is_early(self) noexcept
    @cython.locals(total=cython.double[3], reading=cython.double[3], age=double)
    cdef double take(self, Sample sample, double* out) noexcept
