"""Flags made from a dataclass of options, so that no default or range is written twice."""

import argparse
import re
from typing import Any

from runge_attitude.checks.options import Option, options_of

# Before Python 3.14, argparse takes -1e-3 for a flag.
_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


def add_flags(parser: argparse.ArgumentParser, owner: type, title: str) -> None:
    """Add a group with one flag for each option of `owner`."""
    parser._negative_number_matcher = _NEGATIVE_NUMBER
    group = parser.add_argument_group(title)
    for name, option in options_of(owner).items():
        details: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if option.kind is not bool:
            details = {"type": option.kind, "nargs": option.length or None}
            details["metavar"] = _placeholder(name, option)
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, default=argparse.SUPPRESS, help=_help(option), **details)


def given(args: argparse.Namespace, owner: type) -> dict[str, Any]:
    """Return those options of `owner` that are on the command line."""
    return {name: getattr(args, name) for name in options_of(owner) if hasattr(args, name)}


def _placeholder(name: str, option: Option) -> str:
    if option.choices:
        return "{" + ",".join(option.choices) + "}"
    if option.kind is str:
        return name.rpartition("_")[2].removesuffix("s").upper()
    return "N" if option.kind is int else "X"


def _help(option: Option) -> str:
    facts = [option.unit] if option.unit else []
    if option.default is True:
        facts.append("on by default")
    elif option.default not in (None, "") and option.kind is not bool:
        values = option.default if option.length else [option.default]
        shown = " ".join(value if option.kind is str else f"{value:g}" for value in values)
        facts.append(f"default: {shown}")
    return (option.help + (f" ({'; '.join(facts)})" if facts else "")).replace("%", "%%")
