"""Build runge_attitude, compiling each module that has a .pxd beside it."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup

NAME = "runge_attitude"
MANIFEST = ElementTree.parse("package.xml")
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


def extensions() -> list[Extension]:
    """Without Cython 3 there are none: the same sources then run as Python, with a warning."""
    try:
        from Cython import __version__ as cython_version
        from Cython.Build import cythonize
    except ImportError:
        return []
    if cython_version.startswith("0."):
        return []
    sources = [path.with_suffix(".py") for path in sorted(Path(NAME).rglob("*.pxd"))]
    return cythonize(
        [
            Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
            for path in sources
            if path.exists() and path.stem != "__init__"
        ],
        build_dir="build/cython",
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
    install_requires=["numpy>=1.26", "scipy>=1.11", "rosbags>=0.11", "matplotlib>=3.6"],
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
