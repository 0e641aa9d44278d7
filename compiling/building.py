"""The build's command: it writes each unit into the build folder, and compiles it there."""

import importlib.util
import re
import subprocess
import sys
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from compiling.declaring import header_of, source_of
from compiling.inlining import INLINED, inline_header
from compiling.joining import Unit

PACKAGE = Path("runge_attitude")
CLONES = PACKAGE / "maths" / "clones.pxd"
FLAGS = [
    "-O3",
    "-g0",
    "-DCYTHON_CLINE_IN_TRACEBACK=0",
    "-fno-math-errno",
    "-fno-wrapv",
    "-fno-loop-unroll-and-jam",  # It takes a sum of rows out of the vector registers.
    # See maths/clones.pxd: the attribute also lands on function pointers, where it means nothing.
    "-Wno-attributes",
    "-Wno-unused-variable",  # Cython 0.29 leaves many.
]
# The folders that have a compiled.py, the slowest to compile first, with their own flags.
UNITS = {
    # A row of the covariance must stay in registers, and not go through memcpy.
    "fusion": ["-fno-tree-loop-distribute-patterns"],
    "intake": [],
    "pipeline": [],
    # Unrolled before it is vectorised, a loop over 8 nodes comes out four times slower.
    "strapdown": ["--param=max-completely-peel-times=4"],
}
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
    "binding": False,
}


def extensions() -> list[Extension]:
    """Without Cython there are none: the same sources then run as Python, with a warning."""
    if not importlib.util.find_spec("Cython"):
        print(f"{PACKAGE}: Cython is not installed, so nothing is compiled", file=sys.stderr)
        return []
    return [
        Extension(f"{PACKAGE}.{name}.compiled", [], extra_compile_args=FLAGS + own)
        for name, own in UNITS.items()
    ]


class BuildUnits(build_ext):
    """Writes nothing beside the sources, which may be read-only."""

    def run(self) -> None:
        if self.extensions:
            self._translate(Path(self.build_temp, "units"))
        super().run()

    def build_extensions(self) -> None:
        """Clang refuses the flags that steer GCC's loops."""
        command = [*self.compiler.compiler_so, "--version"]
        if b"clang" in subprocess.run(command, capture_output=True, check=False).stdout:
            for each in self.extensions:
                each.extra_compile_args = [f for f in each.extra_compile_args if "-loop-" not in f]
        super().build_extensions()

    def _translate(self, folder: Path) -> None:
        from Cython import __version__ as version
        from Cython.Build import cythonize

        is_old = version.startswith("0.")
        headers = {INLINED.with_suffix(".pxd"): inline_header(), CLONES: CLONES.read_text("utf-8")}
        roots = [PACKAGE / name / "compiled.py" for name in UNITS]
        for root in roots:
            unit = Unit(root)
            headers[root.with_suffix(".pxd")] = header_of(unit)
            _write(folder / root, source_of(unit))
        for path, text in headers.items():
            for package in list(path.parents)[:-1]:
                _write(folder / package / "__init__.py", "")
            if _write(folder / path, _in_old_dialect(text) if is_old else text):
                for root in roots if path.parent.name == "maths" else ():
                    (folder / root).touch()  # Cython overlooks `from package cimport module`.
        made = cythonize(
            [
                Extension(e.name, [str(folder / r)])
                for e, r in zip(self.extensions, roots, strict=True)
            ],
            include_path=[str(folder)],
            quiet=True,
            compiler_directives=DIRECTIVES | ({} if is_old else {"cpow": True}),
        )
        for extension, translated in zip(self.extensions, made, strict=True):
            extension.sources = translated.sources


def _in_old_dialect(header: str) -> str:
    """Cython 0.29, as on Humble, has no `noexcept`. That is its default: raising is declared."""
    raising = r"^( *cp?def (?:void|double|bint) \w+\([^()]*\))$"
    return re.sub(raising, r"\1 except *", header, flags=re.M).replace(" noexcept", "")


def _write(path: Path, text: str) -> bool:
    """Write a file unless that is what it holds, so that it is not compiled again. Say which."""
    if path.exists() and path.read_text("utf-8") == text:
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return True
