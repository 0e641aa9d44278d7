import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from runge_attitude.recordings.tables.text import digits


@settings(max_examples=200)
@given(st.lists(st.floats(), min_size=1))
def test_every_double_reads_back_the_same(values):
    printed = digits.join([digits.floats(np.array(values))], ",")
    assert_array_equal(list(map(float, printed.split())), values)


@given(st.lists(st.integers(-(2**63) + 1, 2**63 - 1), min_size=1))
def test_stamps_keep_every_digit(values):
    whole, seconds = (digits.integers(np.array(values), places) for places in (0, 9))
    for line, value in zip(digits.join([whole, seconds], " ").splitlines(), values, strict=True):
        assert [int(cell.replace(b".", b"")) for cell in line.split()] == [value, value]
        assert line[-10:-9] == b"."
