"""Feed broken files to our parsers: `python test/fuzz.py KIND [libFuzzer's flags]`.

The only outcomes allowed are a result and our own error. What is found goes to out/fuzz/.
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

FLIGHT_LOGS = ("ulog", "dataflash")  # Their seeds lie beside the recordings.
KINDS = {
    "mcap": "a.mcap",
    "ros1": "a.bag",
    "sqlite": "a.db3",
    "cdr": "",
    "table": "a.csv",
    "ulog": "a.ulg",
    "dataflash": "a.bin",
    "parameters": "a.yaml",
}


def seeds(kind, folder):
    """Return small valid inputs."""
    from files import imu_payloads, plain_table, short, write_bag

    stream = short().rows(slice(12))
    if kind == "cdr":
        return [bytes(imu_payloads(stream, ros1)[0]) for ros1 in (False, True)]
    if kind == "parameters":
        return [b"/**:\n  ros__parameters:\n    window: 4\n    gyro_bias: [0.0, 1e-3, 0.0]\n"]
    if kind in FLIGHT_LOGS:
        cases = Path(__file__).parents[1] / os.environ["RUNGE_ATTITUDE_DATA"] / "../cases"
        return [path.read_bytes()[:6000] for path in cases.glob(f"*/*{KINDS[kind][1:]}")]
    if kind == "table":
        text = plain_table(folder / "seed.csv", stream).read_bytes()
        dated = b"date;time;I;gx (deg/s);gy;gz\n" + b"1.2.2024;10:00:00,5;0;1,5;2;3\n" * 4
        monitor = b"10:00:00.000 -> gx:1,gy:2,gz:3\n10:00:00.020 -> gx:1,gy:2,gz:3\n"
        return [text, text.replace(b",", b" "), text.partition(b"\n")[2], dated, monitor]
    storage, packed = {
        "mcap": ("MCAP", "STORAGE"),
        "ros1": ("ROS1", "LZ4"),
        "sqlite": ("SQLITE3", "MESSAGE"),
    }[kind]
    bags = [
        write_bag(folder / f"{each}.bag", {"/imu": stream}, storage, each)
        for each in (None, packed)
    ]
    return [(bag if bag.is_file() else next(bag.glob("*.*[3p]"))).read_bytes() for bag in bags]


def parse(kind, data, folder):
    """Read `data` as a replay would."""
    import numpy as np

    from runge_attitude.errors import AttitudeError
    from runge_attitude.recordings import parameter_file, reading
    from runge_attitude.recordings.bags import messages
    from runge_attitude.recordings.source import Selection
    from runge_attitude.ros import cdr

    if kind == "cdr":
        for ros1 in (False, True):
            list(
                messages.decode(
                    np.frombuffer(data, np.uint8)[None],
                    np.zeros(1, int),
                    messages.LAYOUTS[messages.IMU],
                    ros1,
                    0,
                )
            )
        with suppress(AttitudeError):
            cdr.decode(data, cdr.IMU_DOUBLES)
        with suppress(AttitudeError):
            cdr.decode_after(data, messages.Layout(2, 85))
        return
    (path := folder / KINDS[kind]).write_bytes(data)
    with suppress(AttitudeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if kind == "parameters":
            parameter_file.read_parameters(path, ["window"])
            parameter_file.write_parameters(path, {"window": "5"}, ["window"])
            return
        with reading.open_source([path], Selection(), {}) as source:
            list(source.gyro)
            source.damage()


def main():
    import atheris

    with atheris.instrument_imports(include=["runge_attitude"]):
        import runge_attitude.recordings.bags.reader
        import runge_attitude.recordings.flight_logs.dataflash
        import runge_attitude.recordings.flight_logs.ulog
        import runge_attitude.recordings.parameter_file
        import runge_attitude.recordings.tables.reader
        import runge_attitude.ros.cdr  # noqa: F401

    kind, found = sys.argv[1], Path("out/fuzz")
    found.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        (corpus := Path(name, "corpus")).mkdir()
        for number, seed in enumerate(seeds(kind, Path(name))):
            (corpus / str(number)).write_bytes(seed)
            parse(kind, seed, Path(name))  # Its imports must not count towards a time limit.
        flags = [
            "-timeout=10",
            "-rss_limit_mb=1500",
            f"-artifact_prefix={found}/{kind}-",
            *sys.argv[2:],
        ]
        atheris.Setup(
            [sys.argv[0], str(corpus), *flags], lambda data: parse(kind, data, Path(name))
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
