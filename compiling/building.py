"""The build's command: it writes each unit into the build folder, and compiles it there."""

import importlib.util
import runpy
import subprocess
import sys
import zlib
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from compiling.constants import path_of
from compiling.declaring import CLONES, Translation
from compiling.inlining import INLINED, inline_header
from compiling.joining import GEOMETRY, Unit
from compiling.values import STRUCTS, structs_header

PACKAGE = Path("runge_attitude")
FLAGS = [
    "-O3",
    "-g0",
    "-DCYTHON_CLINE_IN_TRACEBACK=0",
    "-fno-math-errno",
    "-fno-wrapv",
    "-fno-loop-unroll-and-jam",  # It takes a sum of rows out of the vector registers.
    "-fno-tree-loop-distribute-patterns",  # A short row must not go through memcpy either.
    # A struct goes through memory to a function that is not inlined, and that stalls the loads.
    "--param=max-inline-insns-auto=200",
    # The attribute of a vectorised function also lands on variables, where it means nothing.
    "-Wno-attributes",
    "-Wno-unused-variable",  # Cython 0.29 leaves many.
    "-Wno-unused-function",  # No unit calls every method of the value types.
]
# The folders that have a compiled.py, the slowest to compile first, with their own flags.
UNITS = {
    "fusion": [],
    # Vectorised, these two would stall on pairs of numbers that were just stored one by one.
    "intake": ["-fno-tree-vectorize"],
    "pipeline": ["-fno-tree-vectorize"],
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
    """Unless it builds in place, it writes nothing beside the sources, which may be read-only."""

    def run(self) -> None:
        if not self.extensions:
            return
        units: dict[Path, Unit] = {}
        Unit(GEOMETRY, units)
        for root in (path_of(each.name) for each in self.extensions):
            if root not in units:
                Unit(root, units)
        # The digests are taken first, so that an edit during the build makes its result stale.
        record, digests = _record(units)
        self._translate(units, Path(self.build_temp, "units"))
        super().run()
        if self.inplace:
            _write(record, digests)

    def build_extensions(self) -> None:
        """Clang refuses the flags that steer GCC's loops."""
        command = [*self.compiler.compiler_so, "--version"]
        if b"clang" in subprocess.run(command, capture_output=True, check=False).stdout:
            for each in self.extensions:
                each.extra_compile_args = [f for f in each.extra_compile_args if "-loop-" not in f]
        super().build_extensions()

    def _translate(self, units: dict[Path, Unit], folder: Path) -> None:
        from Cython import __version__ as version
        from Cython.Build import cythonize

        is_old = version.startswith("0.")
        directives = DIRECTIVES | ({} if is_old else {"cpow": True})
        # Cython 0.29, as on Humble, has no `noexcept`: that is its default.
        noexcept = "" if is_old else " noexcept"
        inlined = inline_header().replace(" noexcept", noexcept)
        structs = structs_header(units[GEOMETRY])
        _write(folder / path_of(STRUCTS).with_suffix(".pxd"), structs)
        _write(folder / INLINED.with_suffix(".pxd"), inlined)
        _write(folder / INLINED.with_name("clones.pxd"), CLONES)
        for package in (PACKAGE, INLINED.parent, *(root.parent for root in units)):
            _write(folder / package / "__init__.py", "")
        sources = []
        for extension in self.extensions:
            root = path_of(extension.name)
            translation, path = Translation(units[root]), folder / root.with_suffix(".pyx")
            # Cython looks only at the times of files, and overlooks `from package cimport module`.
            unseen = repr((version, directives, extension.extra_compile_args, inlined, structs))
            source = translation.source.replace(" noexcept:", f"{noexcept}:")
            _write(path, f"{source}# {zlib.crc32(unseen.encode())}\n")
            _write(path.with_suffix(".pxd"), translation.header)
            sources.append(Extension(extension.name, [str(path)]))
        made = cythonize(
            sources, include_path=[str(folder)], quiet=True, compiler_directives=directives
        )
        for extension, translated in zip(self.extensions, made, strict=True):
            extension.sources = translated.sources


def _record(units: dict[Path, Unit]) -> tuple[Path, str]:
    """Return the path and the text of the record by which a checkout knows stale binaries."""
    binaries = runpy.run_path(str(PACKAGE / "binaries.py"))
    paths = {INLINED}.union(*(unit.sources for unit in units.values()))
    named = {path.as_posix(): path for path in paths}
    named |= {f"compiling/{path.name}": path for path in Path(__file__).parent.glob("*.py")}
    lines = [f"{binaries['digest'](path)} {name}\n" for name, path in sorted(named.items())]
    return PACKAGE / binaries["RECORD"], "".join(lines)


def _write(path: Path, text: str) -> None:
    """Write a file unless that is what it holds, so that it is not compiled again."""
    if path.exists() and path.read_text("utf-8") == text:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
