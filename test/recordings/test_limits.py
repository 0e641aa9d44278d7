"""Files that ask for work without end are refused, under a cap on memory and on CPU time."""

import gzip
import resource
import signal
import struct
import subprocess
import sys
import zipfile

import pytest
from files import plain_table, write_bag
from streams import clean

pytestmark = [pytest.mark.slow, pytest.mark.once]
ROW = b"0.01,0.1,0.2,0.3,0.0,0.0,9.8\n"


def refusal(*words, most_bytes=1 << 30):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 29, 3 << 29))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    command = [sys.executable, "-m", "runge_attitude", *map(str, words)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, preexec_fn=cap)
    assert ended.returncode == 1, ended.stderr
    (line,) = ended.stderr.splitlines()
    return line


@pytest.mark.parametrize(
    ("megabytes", "filling"), [(3000, b"\0"), (400, b"\0"), (200, b"\x0e" + bytes(8))]
)
def test_a_chunk_that_unpacks_without_end(tmp_path, megabytes, filling):
    zstd = pytest.importorskip(
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    )
    packer, block = zstd.ZstdCompressor(), filling * (10**6 // len(filling))
    packed = b"".join(packer.compress(block) for _ in range(megabytes)) + packer.flush()
    body = struct.pack("<16xQII4sQ", megabytes * len(block), 0, 4, b"zstd", len(packed)) + packed
    (tmp_path / "a.mcap").write_bytes(
        b"\x89MCAP0\r\n" + struct.pack("<BQ", 6, len(body)) + body + bytes(9)
    )
    assert "unpacks to more" in refusal("replay", "a.mcap", "-o", "a.csv")


def test_a_gzip_that_unpacks_without_end(tmp_path):
    part = gzip.compress(ROW * 100_000)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"t,gx,gy,gz,ax,ay,az\n") + part * 1000)
    assert "unpacks to more" in refusal("replay", "a.csv.gz", "-o", "a.csv", "--rate-hz=100")


def test_a_workbook_that_unpacks_without_end(tmp_path):
    pytest.importorskip("openpyxl")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", b"<si><t>a</t></si>" * 4_000_000)
    assert "unpacks to more" in refusal("replay", "a.xlsx", "-o", "a.csv")


@pytest.mark.parametrize("name", ["replay", "resample"])
def test_billions_of_rows(tmp_path, name):
    rows = "".join(f"{k / 5},0,0,0.1,0,0,0,1\n" for k in range(100_000))
    (tmp_path / "a.csv").write_text(f"t [s],gx,gy,gz,qx,qy,qz,qw\n{rows}")
    assert "Lower --at-hz" in refusal(name, "a.csv", "-o", "b.csv", "--at-hz=1e5")


@pytest.mark.parametrize("name", ["out.db3", "out.mcap", "out.csv"])
def test_a_full_disk(tmp_path, name):
    table = plain_table(tmp_path / "imu.csv", clean())
    assert refusal("replay", table, "-o", name, most_bytes=100_000).startswith("runge-attitude")
    assert [path.name for path in tmp_path.iterdir()] == ["imu.csv"]


def test_ctrl_c_while_numpy_loads(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "runge_attitude", "paper"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("numpy" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in said


def test_a_failed_crc_is_reported(command, tmp_path):
    data = bytearray(next(write_bag(tmp_path / "bag").glob("*.mcap")).read_bytes())
    end = struct.unpack_from("<Q", data, len(data) - 28)[0]
    data[end - 4 : end] = b"\1\2\3\4"
    (tmp_path / "a.mcap").write_bytes(data)
    command.replay(tmp_path / "a.mcap")
    assert "fails its CRC" in command.said
