"""The joining of modules, and the declarations that are derived from them."""

import importlib.util
import sys
from pathlib import Path

import pytest

PARTS = {
    "unit/root.py": "from unit.seat import Seat\n",
    "unit/sizes.py": "import math\nSIZE = 3\nTURN = 2 * math.pi\n",
    "unit/seat.py": """
from unit.sizes import SIZE, TURN
class Seat:
    def __init__(self, count: int) -> None:
        self.count, self._angle = count, 0.0
        self.values = [0.0] * SIZE
        self.others: list[Seat] = []
    def turned(self) -> float:
        for other in self.others:
            scratch = [0.0] * SIZE
        return TURN
""",
}


@pytest.fixture
def compiling(monkeypatch):
    """It is not installed, and the source folder must stay off the path."""
    path = Path(__file__).parents[1] / "compiling" / "__init__.py"
    package = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location("compiling", path)
    )
    monkeypatch.setitem(sys.modules, "compiling", package)
    Path("unit").mkdir()
    for name, text in PARTS.items():
        Path(name).write_text(text)
    return importlib.import_module("compiling.declaring")


def test_types_follow_from_the_source(compiling):
    unit = compiling.Unit(Path("unit/root.py"))
    assert compiling.header_of(unit).splitlines()[-7:] == [
        "cdef class Seat:",
        "    cdef readonly Py_ssize_t count",
        "    cdef double _angle",
        "    cdef readonly double[3] values",
        "    cdef readonly list others",
        "    @cython.locals(other=Seat, scratch=cython.double[3])",
        "    cdef double turned(self) noexcept",
    ]
    assert "return 6.283185307179586" in compiling.source_of(unit)


@pytest.mark.parametrize(("value", "is_set"), [("0.0", False), ("0.5", True)])
def test_only_zeros_are_left_to_the_allocator(compiling, value, is_set):
    Path("unit/seat.py").write_text(PARTS["unit/seat.py"].replace("[0.0]", f"[{value}]"))
    assert ("self.values" in compiling.source_of(compiling.Unit(Path("unit/root.py")))) == is_set


def test_an_attribute_of_unknown_type_is_refused(compiling):
    Path("unit/seat.py").write_text(PARTS["unit/seat.py"].replace("count, 0.0", "count, count / 2"))
    with pytest.raises(SyntaxError, match=r"Seat\._angle needs an annotation"):
        compiling.header_of(compiling.Unit(Path("unit/root.py")))


def test_a_name_that_stands_twice_is_refused(compiling):
    Path("unit/sizes.py").write_text(PARTS["unit/sizes.py"] + "class Seat: pass\n")
    with pytest.raises(SyntaxError, match="Seat"):
        compiling.Unit(Path("unit/root.py"))
