"""Build runge_attitude, compiling the fusion and each module that has a .pxd beside it."""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup

sys.path.insert(0, str(Path(__file__).resolve().parent))  # A build backend leaves it out.
from compiling.declaring import header_of, source_of
from compiling.joining import Unit

NAME = "runge_attitude"
MANIFEST = ElementTree.parse("package.xml")
BUILD = Path("build/cython")
FLAGS = [
    "-O3",
    "-g0",
    "-DCYTHON_CLINE_IN_TRACEBACK=0",
    "-fno-math-errno",
    "-fno-wrapv",
    # See maths/clones.pxd: the attribute also lands on function pointers, where it means nothing.
    "-Wno-attributes",
    "-Wno-unused-variable",  # Cython 0.29 leaves many.
]
LOOPS = {
    # Unrolled before it is vectorised, a loop over 8 nodes comes out four times slower.
    "strapdown": ["--param=max-completely-peel-times=4"],
    # A row of the covariance must stay in registers, and not go through memcpy.
    "fusion": ["-fno-tree-loop-distribute-patterns"],
}
INLINED = Path(NAME, "maths", "algebra.py")
FUSION = Path(NAME, "fusion", "compiled.py")
JOINED = Path("build/joined")


def write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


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
            # Python 3.10 alone brackets the targets, and each change would compile all anew.
            text = re.sub(r"^( *)\(([^()]*)\) = ", r"\1\2 = ", ast.unparse(statement), flags=re.M)
            if isinstance(statement, ast.Assign) and " = [" in text:
                lines.append(f"    cdef double[4] {text.split()[0]}")
            lines += [f"    {line}" for line in text.splitlines()]
    write_if_changed(source.with_suffix(".pxd"), "\n".join(lines) + "\n")


def headers(header: Path, found: set[Path]) -> set[Path]:
    """Add a .pxd to `found`, with all that it draws on."""
    if (JOINED / header).exists():
        header = JOINED / header
    if header.exists() and header not in found:
        found.add(header)
        for module, names in re.findall(r"^from (\S+) cimport (.+)", header.read_text(), re.M):
            path = Path(*module.split("."))
            for each in (path, *(path / name for name in names.split(", "))):
                headers(each.with_suffix(".pxd"), found)
    return found


def drop_if_stale(source: Path, made: Path) -> None:
    """Cython overlooks `from package cimport module`, and would keep C of an older layout."""
    changes = (header.stat().st_mtime for header in headers(source.with_suffix(".pxd"), set()))
    if made.exists() and made.stat().st_mtime < max(changes, default=0):
        made.unlink()


def in_old_dialect(path: Path) -> str:
    """Cython 0.29, as on Humble, has no `noexcept`. That is its default: raising is declared."""
    text = path.read_text()
    if path.suffix == ".pxd":
        raising = r"^( *cp?def (?:void|double|bint) \w+\([^()]*\))$"
        return re.sub(raising, r"\1 except *", text, flags=re.M).replace(" noexcept", "")
    # It also evaluates some annotations, and cannot subscript a class.
    return re.sub(r"\b(Iterator|Sequence|dict|list|tuple)\[(?:[^][]|\[[^][]*\])*\]", r"\1", text)


def copy_in_old_dialect(root: Path) -> None:
    for path in Path(NAME).rglob("*"):
        is_needed = path.name == "__init__.py" or path.with_suffix(".pxd").exists()
        if is_needed and path.suffix in (".py", ".pxd"):
            write_if_changed(root / path, in_old_dialect(path))


def join(root: Path, folder: Path, noexcept: bool) -> Path:
    """Write a module with all that it draws on as one, with its .pxd, and return its path."""
    unit = Unit(root)
    for package in list(root.parents)[:-1]:
        write_if_changed(folder / package / "__init__.py", (package / "__init__.py").read_text())
    write_if_changed(folder / root.with_suffix(".pxd"), header_of(unit, noexcept))
    write_if_changed(folder / root, source_of(unit))
    return folder / root


def extensions() -> list[Extension]:
    """Without Cython there are none: the same sources then run as Python, with a warning."""
    try:
        from Cython import __version__ as cython_version
        from Cython.Build import cythonize
    except ImportError:
        print(f"{NAME}: Cython is not installed, so nothing is compiled", file=sys.stderr)
        return []
    write_inline_header(INLINED)
    root, is_old = Path(), cython_version.startswith("0.")
    if is_old:
        copy_in_old_dialect(root := Path("build/old_dialect"))
    joined = root if is_old else JOINED
    beside = (path.with_suffix(".py") for path in sorted(Path(NAME).rglob("*.pxd")))
    sources = {FUSION: join(FUSION, joined, noexcept=not is_old)}
    sources |= {path: root / path for path in beside if path.exists() and path != INLINED}
    for path, source in sources.items():
        drop_if_stale(path, BUILD / source.with_suffix(".c"))
    return cythonize(
        [
            Extension(
                ".".join(path.with_suffix("").parts),
                [str(source)],
                extra_compile_args=FLAGS + LOOPS.get(path.parent.name, []),
            )
            for path, source in sources.items()
        ],
        build_dir=str(BUILD),
        include_path=[str(root), str(joined)],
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
            "binding": False,
            **({} if is_old else {"cpow": True}),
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
    package_data={"": ["py.typed", "*.pxd", "*.html", "*.css", "*.csv"]},
    ext_modules=extensions(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", sorted(map(str, Path("launch").glob("*.launch.py")))),
        (f"share/{NAME}/config", sorted(map(str, Path("config").glob("*.yaml")))),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "matplotlib>=3.5",
        "PyYAML>=5.4",
        "pyulog>=1.0",
        "rosbags>=0.11.7",
        "lz4",
        "backports.zstd; python_version < '3.14'",
    ],
    extras_require={
        "ardupilot": ["pymavlink>=2.4.42"],
        "xlsx": ["openpyxl>=3.1"],
        "dask": ["dask[distributed]"],
        "test": ["pytest", "hypothesis"],
    },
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
