cimport cython

from runge_attitude.intake.samples cimport Ring, Sample
from runge_attitude.intake.timing.clock cimport Clock
from runge_attitude.intake.timing.lookahead cimport Lookahead

cdef double BACKLOG, LOSS, MIN_SURVEY_NS, SURVEY_NS, STEP_NS, STEP_WHILE_RECEIVING_NS
cdef long long MIN_SURVEY, LATER_SURVEY, MAX_SURVEY, CALM


@cython.final
cdef class Timeline:
    cdef Ring ring
    cdef dict counts
    cdef Clock clock
    cdef Lookahead lookahead
    cdef double fixed_period, max_gap, span, shortest, longest, strain, owed
    cdef long long decided, slot, surveyed, calm_until, last_shift, last_sampled, scanned, wanted
    cdef readonly long long run
    cdef bint resets, polled, surveying

    cpdef double period(self) noexcept
    cdef double gap_limit(self) noexcept
    cdef void rescan(self) noexcept
    cdef void advance(self, bint final)
    cdef bint _decide_even(self, bint final) except -1
    @cython.locals(lost=cython.longlong)
    cdef void _follow_shift(self, Sample sample, double delay, double shift)
    cdef double _pay(self, long long slots) noexcept
    cdef bint _decide_polled(self, bint final) except -1
    cdef bint _survey(self, bint final) except -1
    cdef bint _enough_to_survey(self) except -1
    cdef _survey_of(self, long long first, long long last)
    cdef double _step(self, long long index) noexcept
    cdef void _count_step(self, Sample sample) noexcept
    cdef void _join(self, Sample sample) noexcept
    cdef void _jump(self, Sample sample, double elapsed) noexcept
    cdef void _place(self, Sample sample, long long lost, double dt, bint even) noexcept
