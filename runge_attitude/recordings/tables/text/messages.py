"""The rows of text that holds messages: an echo of a ROS topic, or NMEA-like sentences."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from operator import xor
from pathlib import Path

from runge_attitude.recordings.tables.text.apps import Rows, short_lines

_FIELD = re.compile(r"( *)(\w+): *(.*)")
_SENTENCE = re.compile(r"\$((\w+),.*)\*([0-9A-Fa-f]{2}|[0-9A-Fa-f]{4})")
_MOST_FIELDS = 200


def is_echo(path: Path) -> bool:
    """Return whether this is the YAML that `ros2 topic echo` or `rostopic echo` prints."""
    head = "\n".join(islice(short_lines(path), 200))
    return bool(re.search(r"^header:\n(  seq:.*\n)?  stamp:$", head, re.M))


def echo_rows(path: Path, notes: list[str]) -> Rows:
    """Yield the fields of each message, under names such as angular_velocity.x."""
    names: list[str] = []
    broken = 0
    for fields in _echoed(path):
        if not names and "header.frame_id" in fields:
            names = list(fields)
            yield [name + " [rad/s]" * name.startswith("angular_velocity.") for name in names]
        if names and fields.keys() >= set(names):
            yield [fields[name] for name in names]
        else:
            broken += 1
    notes += [f"{broken:,} of its messages are not whole, and are left out"] * bool(broken)


def _echoed(path: Path) -> Iterator[dict[str, str]]:
    """A message counts once its line of dashes has come. Arrays are passed over."""
    fields: dict[str, str] = {}
    parents: list[str] = []
    for line in short_lines(path):
        if line == "---":
            yield fields
            fields = {}
        elif match := _FIELD.fullmatch(line):
            parents[len(match[1]) // 2 :] = [match[2]]
            if match[3] and not match[3].startswith("[") and len(fields) < _MOST_FIELDS:
                fields[".".join(parents)] = match[3].strip("\"'") or "none"


def is_sentences(path: Path) -> bool:
    """Return whether most lines are like $VNYMR,…*64."""
    lines = [line for line in islice(short_lines(path), 20) if line]
    return 2 * sum(bool(_SENTENCE.fullmatch(line)) for line in lines) > len(lines)


def sentence_rows(path: Path, notes: list[str]) -> Rows:
    """Yield the fields of the commonest kind. A checksum of two digits must hold."""
    head = filter(None, map(_SENTENCE.fullmatch, islice(short_lines(path), 1000)))
    ((kind, _),) = Counter(match[2] for match in head).most_common(1)
    others = broken = 0
    for line in filter(None, short_lines(path)):
        match = _SENTENCE.fullmatch(line)
        if not match or (
            len(match[3]) == 2 and reduce(xor, match[1].encode()) != int(match[3], 16)
        ):
            broken += 1
        elif match[2] != kind:
            others += 1
        else:
            yield match[1].split(",")
    notes += [f"{broken:,} of its lines fail their checksum, and are left out"] * bool(broken)
    notes += [f"{others:,} of its lines are not {kind}, and are left out"] * bool(others)
