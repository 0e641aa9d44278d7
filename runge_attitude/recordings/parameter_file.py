"""Read and amend a ROS 2 parameter file as rcl reads it, with no need of ROS."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from runge_attitude.errors import RecordingError
from runge_attitude.recordings.atomic import staged
from runge_attitude.recordings.source import listed

NODE = "attitude_node"
MAX_BYTES = 1 << 20
_PARAMETERS = "ros__parameters"
_MAX_DEPTH = 32
_TRUE = ("Y", "y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON")
_FALSE = ("N", "n", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF")
# What editors and chats put into a file, and a parser's own words do not name.
_SLIPS = {
    r"^ *\t": "is indented with a tab",
    r"^[^#\n]*\u00a0": "has a no-break space",
    r"^```": "is a Markdown fence",
}

Section = tuple[str, yaml.MappingNode]


def read_parameters(path: Path, known: Collection[str], node: str = "") -> dict[str, Any]:
    """Return the parameters for the node of that full name, or else for the only one that fits."""
    sections = _ours(path, _parse(path, _text(path)), known, node)
    if not sections:
        raise RecordingError(f"{path} has no {_PARAMETERS} for {node or NODE}. See --node-name")
    return {name: value for _, section in sections for name, value in _values(section)}


def read_for_node(path: Path, namespace: str, name: str) -> dict[str, Any]:
    """Return those for a node, which also takes the ones for its usual name. There may be none."""
    sections = _parse(path, _text(path))
    names = dict.fromkeys(f"{namespace}/{each}" for each in (NODE, name))
    ours = [section for node in names for _, section in _ours(path, sections, (), node)]
    return {key: value for section in ours for key, value in _values(section)}


def check_parameters(path: Path, known: Collection[str], node: str = "") -> None:
    """Raise now if `write_parameters` could not amend this file."""
    if path.exists():
        _ours(path, _parse(path, _text(path)), known, node)


def write_parameters(
    path: Path,
    lines: Mapping[str, str],
    known: Collection[str],
    dropped: Collection[str] = (),
    node: str = "",
) -> None:
    """Set parameters, each given as the text after its colon. The rest of the file is kept."""
    text = _text(path) if path.exists() else ""
    if any(section.flow_style for _, section in _parse(path, text)):
        text = _in_block_style(text)
    every = _parse(path, text)
    sections = _ours(path, every, known, node)
    rows = text.splitlines()
    if sections and sections[-1][1].value:
        first = sections[-1][1].value[0][0].start_mark
        at, indent = _last_line(sections[-1][1].value[-1][1]) + 1, first.column
    else:
        rows += [f"/**{f'/{NODE}' if every else ''}:", f"  {_PARAMETERS}:"]
        at, indent = len(rows), 4
    stale = {
        line
        for _, section in sections[-1:]
        for key, value in section.value
        if str(key.value) in (*lines, *dropped)
        for line in range(key.start_mark.line, _last_line(value) + 1)
    }
    fresh = [f"{' ' * indent}{name}: {line}" for name, line in lines.items()]
    rows = [*(row for i, row in enumerate(rows[:at]) if i not in stale), *fresh, *rows[at:]]
    text = "\n".join(rows) + "\n"
    _parse(path, text)
    with staged(path) as draft:
        draft.write_text(text, "utf-8")
        if path.exists():
            draft.chmod(path.stat().st_mode)


def _text(path: Path) -> str:
    if path.is_file() and path.stat().st_size <= MAX_BYTES:
        with suppress(UnicodeError):
            data = path.read_bytes()
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    cause = "is not a parameter file: UTF-8 text of 1 MB at most" if path.exists() else "is missing"
    raise RecordingError(f"{path} {cause}")


def _parse(path: Path, text: str) -> list[Section]:
    try:
        text = re.sub(
            r"(?<=\S)[ \t]+(?=#|$)|(?<=[:,])\t+", lambda m: " " * len(m[0]), text, flags=re.M
        )
        # rcl refuses aliases too, and a few of them can stand for billions of values.
        if any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(text, yaml.SafeLoader)):
            raise yaml.YAMLError("ROS does not take aliases")
        roots = [root for root in yaml.compose_all(text, yaml.SafeLoader) if root.value]
        return [section for root in roots for section in _sections(root, "")]
    except (yaml.YAMLError, RecursionError) as error:
        reason = " ".join(str(error).replace('in "<unicode string>", ', "").split())
        for pattern, slip in _SLIPS.items():
            if found := re.search(pattern, text, re.M):
                line = text.count("\n", 0, found.end()) + 1
                reason = f"line {line} {slip}, which ROS refuses too"
        raise RecordingError(f"{path} is not a parameter file: {reason[:300]}") from None


def _sections(node: yaml.Node, name: str) -> Iterator[Section]:
    if not isinstance(node, yaml.MappingNode) or name.count("/") > _MAX_DEPTH:
        raise yaml.YAMLError(f"line {node.start_mark.line + 1} is not under a node's {_PARAMETERS}")
    for key, value in node.value:
        if key.value != _PARAMETERS:
            yield from _sections(value, f"{name}/{str(key.value).strip('/')}")
        elif isinstance(value, yaml.MappingNode) and name:
            yield name, value
        elif value.value:
            raise yaml.YAMLError(f"{_PARAMETERS} must be a mapping under a node's name")


def _ours(path: Path, sections: list[Section], known: Collection[str], node: str) -> list[Section]:
    if node:
        return [each for each in sections if _matches(each[0], "/" + node.strip("/"))]
    ours = [each for each in sections if each[0].rpartition("/")[2] in (NODE, "*", "**")]
    if not any(name.endswith(f"/{NODE}") for name, _ in ours):
        # The node may have been given another name. Most of its section is then ours.
        ours = [each for each in sections if each in ours or _is_mostly(each[1], known)]
    # Sections are for different nodes if they name different namespaces, or different names.
    names = sorted(
        {
            name.replace("/**", f"/{NODE}") if name.endswith("/**") else name
            for name, _ in ours
            if not name.startswith("/*")
        }
    )
    if len(names) > 1:
        raise RecordingError(f"{path} has several nodes. Pass --node-name: {listed(names)}")
    return ours


def _is_mostly(section: yaml.MappingNode, known: Collection[str]) -> bool:
    return 2 * sum(str(key.value) in known for key, _ in section.value) > len(section.value)


def _matches(pattern: str, name: str) -> bool:
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:])
    return bool(re.fullmatch("".join(parts), name))


def _values(section: yaml.MappingNode, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.value:
        if isinstance(value, yaml.MappingNode):
            yield from _values(value, f"{prefix}{key.value}.")
        else:
            yield f"{prefix}{key.value}", _value(value)


def _value(node: yaml.Node) -> Any:
    """Type a value as rcl does, for which 1e-3 is a number, unlike in YAML 1.1."""
    if isinstance(node, yaml.SequenceNode):
        items = [_value(item) for item in node.value]
        if len({type(item) for item in items}) > 1:
            raise RecordingError(
                f"ROS refuses the list on line {node.start_mark.line + 1} of the parameter file, "
                "which mixes types. Write every number of it with a point, as 0.0"
            )
        return items
    if not isinstance(node, yaml.ScalarNode) or node.style:
        return node.value if isinstance(node.value, str) else None
    if node.value in _TRUE + _FALSE:
        return node.value in _TRUE
    if whole := re.fullmatch(r"[-+]?0(x[\da-f]+|[0-7]+)", node.value, re.I):  # as C's strtol
        return int(node.value, 16 if "x" in whole[1].lower() else 8)
    for kind in (int, float):
        with suppress(ValueError):
            return kind(node.value.replace("_", "?"))
    return node.value


def _last_line(node: yaml.Node) -> int:
    if isinstance(node, yaml.CollectionNode) and not node.flow_style and node.value:
        last = node.value[-1]
        return _last_line(last[1] if isinstance(last, tuple) else last)
    return int(node.end_mark.line - (node.end_mark.column == 0))


def _in_block_style(text: str) -> str:
    """Lines can be replaced only where each parameter has its own. Comments are lost."""
    events = list(yaml.parse(text, yaml.SafeLoader))
    for event in events:
        if isinstance(event, yaml.MappingStartEvent):
            event.flow_style = False
    return str(yaml.emit(events, allow_unicode=True))
