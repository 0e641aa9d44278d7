"""Read the fixed transforms of a bag."""

import struct
from contextlib import suppress
from itertools import islice

from runge_attitude.maths.transforms import TransformTree
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.bags.messages import ENCAPSULATIONS

_MAX_MESSAGES = 1000  # a latched topic has a few, unless a bridge repeats them


def static_transforms(bag: Bag) -> TransformTree:
    """Return what /tf_static holds, in any namespace. Malformed messages are left out."""
    tree = TransformTree()
    for topic in bag.topics:
        if topic.rpartition("/")[2] == "tf_static":
            for payload, is_ros1 in islice(bag.payloads(topic), _MAX_MESSAGES):
                with suppress(KeyError, struct.error):
                    _add(tree, payload, is_ros1)
    return tree


def _add(tree: TransformTree, payload: bytes, is_ros1: bool) -> None:
    order, alignment = ("<", 1) if is_ros1 else ENCAPSULATIONS[payload[:2]]
    body, at = payload if is_ros1 else payload[4:], 4
    for _ in range(struct.unpack_from(order + "I", body)[0]):
        at += 12 if is_ros1 else 8  # the stamp, and ROS 1's sequence number
        names = []
        for _ in range(2):
            at += -at % min(alignment, 4) + 4
            (length,) = struct.unpack_from(order + "I", body, at - 4)
            names.append(body[at : at + length].rstrip(b"\0").decode(errors="replace"))
            at += length
        at += -at % alignment + 56
        tree.add(names[0], names[1], struct.unpack_from(order + "7d", body, at - 56))
