"""Call a file that cannot be read by its name, and say how to get one that can."""

import re
from pathlib import Path

from runge_attitude.errors import RecordingError

_AS_CSV = "Export its samples as CSV, with a row for each"
_UNPACK = "Unpack it first"
# How each starts, what it is, and the remedy.
_FORMATS = (
    (
        rb"version https://git-lfs",
        "only a Git LFS pointer to a recording",
        "Run `git lfs pull` in its repository",
    ),
    (
        rb"H Product:Blackbox",
        "a raw Betaflight blackbox log",
        "Turn it into CSV with blackbox_decode",
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB MAT-file", _AS_CSV),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"PAR1", "a Parquet file", _AS_CSV),
    (rb"\x93NUMPY|PK\x03\x04.{26}\w+\.npy", "a NumPy file", _AS_CSV),
    (rb"\x80[\x02-\x05][\x95}\]cX(]", "a Python pickle", _AS_CSV),
    (
        rb"\xd0\xcf\x11\xe0",
        "an .xls workbook or another old Office file",
        "Save it as CSV or .xlsx",
    ),
    (rb'(\xef\xbb\xbf)?\s*(\[\s*)*(\{\s*"|\[\s*\[)', "a JSON file", _AS_CSV),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "Download the raw file instead"),
    (rb"\s*<\?xml", "an XML file", _AS_CSV),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|.{257}ustar", "an archive", _UNPACK),
)


def refuse_foreign(path: Path) -> None:
    """Raise for a file of a known format that is no recording of ours."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(512)
    for mark, name, remedy in _FORMATS:
        if re.match(mark, head, re.S):
            raise RecordingError(f"{path} cannot be read: it is {name}. {remedy}")
