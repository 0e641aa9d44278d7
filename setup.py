"""Build runge_attitude, compiling each module that has a .pxd beside it."""

import ast
import re
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup

NAME = "runge_attitude"
MANIFEST = ElementTree.parse("package.xml")
BUILD = Path("build/cython")
FLAGS = [
    "-O3",
    "-g0",
    "-fno-math-errno",
    "-fno-wrapv",
    # Unrolled before it is vectorised, a loop over 8 lanes comes out four times slower.
    "--param=max-completely-peel-times=4",
    # See maths/clones.pxd: the attribute also lands on function pointers, where it means nothing.
    "-Wno-attributes",
]
# The .pxd of each of these holds all that compiled code needs, and its .py the same for Python.
HEADERS_ALONE = ("algebra", "states", "entries")


def write_inline_header(source: Path) -> None:
    """Derive the .pxd of a module of small functions, so that each is inlined where it is used.

    Calls between compiled modules go through pointers, which costs more than these functions do.
    """
    scalars = {"float": "double", "int": "Py_ssize_t", "None": "void", "Vector": "list"}
    lines = [f"# Made from {source.name} by setup.py.", "from libc cimport math"]
    for function in ast.parse(source.read_text()).body:
        if not isinstance(function, ast.FunctionDef):
            continue
        result = scalars[ast.unparse(function.returns)]
        names = [argument.arg for argument in function.args.args]
        changed = "out" if "out" in names else names[0] if result == "void" else None
        arguments = []
        for name, argument in zip(names, function.args.args, strict=True):
            pointer = "double*" if name == changed else "const double*"
            arguments.append(f"{(scalars | {'Vector': pointer})[argument.annotation.id]} {name}")
        ending = "" if result == "list" else " noexcept"
        lines.append(f"cdef inline {result} {function.name}({', '.join(arguments)}){ending}:")
        for statement in function.body[1:]:
            text = ast.unparse(statement)
            if isinstance(statement, ast.Assign) and " = [" in text:
                lines.append(f"    cdef double[4] {text.split()[0]}")
            lines += [f"    {line}" for line in text.splitlines()]
    header, text = source.with_suffix(".pxd"), "\n".join(lines) + "\n"
    if not header.exists() or header.read_text() != text:
        header.write_text(text)


def headers(header: Path, found: set[Path]) -> set[Path]:
    """Add a .pxd to `found`, with all that it draws on."""
    if header.exists() and header not in found:
        found.add(header)
        for module, names in re.findall(r"^from (\S+) cimport (.+)", header.read_text(), re.M):
            path = Path(*module.split("."))
            for each in (path, *(path / name for name in names.split(", "))):
                headers(each.with_suffix(".pxd"), found)
    return found


def drop_if_stale(source: Path) -> None:
    """Cython overlooks `from package cimport module`, and would keep C of an older layout."""
    made = BUILD / source.with_suffix(".c")
    changes = (header.stat().st_mtime for header in headers(source.with_suffix(".pxd"), set()))
    if made.exists() and made.stat().st_mtime < max(changes):
        made.unlink()


def extensions() -> list[Extension]:
    """Without Cython 3 there are none: the same sources then run as Python, with a warning."""
    try:
        from Cython import __version__ as cython_version
        from Cython.Build import cythonize
    except ImportError:
        return []
    if cython_version.startswith("0."):
        return []
    write_inline_header(Path(NAME, "maths", "algebra.py"))
    sources = [path.with_suffix(".py") for path in sorted(Path(NAME).rglob("*.pxd"))]
    for source in sources:
        drop_if_stale(source)
    return cythonize(
        [
            Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
            for path in sources
            if path.exists() and path.stem not in HEADERS_ALONE
        ],
        build_dir=str(BUILD),
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "annotation_typing": False,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "infer_types": True,
            "auto_pickle": False,
        },
    )


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pxd", "*.html", "*.css"]},
    ext_modules=extensions(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", sorted(map(str, Path("launch").glob("*.launch.py")))),
        (f"share/{NAME}/config", sorted(map(str, Path("config").glob("*.yaml")))),
    ],
    install_requires=[
        "numpy>=1.26",
        "scipy>=1.11",
        "rosbags>=0.11",
        "matplotlib>=3.6",
        "PyYAML>=5.4",
    ],
    extras_require={"dask": ["dask[distributed]"], "test": ["pytest", "hypothesis", "PyYAML"]},
    entry_points={
        "console_scripts": [
            f"runge-attitude = {NAME}.cli.main:main",
            f"attitude_node = {NAME}.ros.node:main",
            f"simulated_imu = {NAME}.ros.demo.simulated_imu:main",
            f"demo_monitor = {NAME}.ros.demo.monitor:main",
        ]
    },
    zip_safe=False,
)
