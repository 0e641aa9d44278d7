"""Build runge_attitude. compiling/ makes its compiled modules."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

sys.path.insert(0, str(Path(__file__).resolve().parent))  # A build backend leaves it out.
sys.dont_write_bytecode = True
from compiling.building import BuildUnits, extensions  # noqa: E402

NAME = "runge_attitude"
MANIFEST = ElementTree.parse("package.xml")

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.html", "*.css", "*.csv"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildUnits},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", sorted(map(str, Path("launch").glob("*.launch.py")))),
        (f"share/{NAME}/config", sorted(map(str, Path("config").glob("*.*")))),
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
