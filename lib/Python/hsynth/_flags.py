"""From keyword arguments to the flags of the tools, whose parsers then judge them."""

import os
from collections.abc import Iterable, Mapping

import numpy as np

# These take a flag for each item. Any other list is one value, with commas.
NAME_LISTS = {"inputs", "variables"}
REPEATED = NAME_LISTS | {"constrain", "forbidden", "missing"}


def quoted(text: object) -> str:
    return '"' + str(text).replace('"', '""') + '"'


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def spell(value: object, separator: str = ",") -> str:
    """`{"x": 1, "y": (2, 3)}` is `x=1,y=2:3`."""
    if hasattr(value, "items"):
        return ",".join(f"{name}={spell(item, ':')}" for name, item in value.items())
    if isinstance(value, Iterable) and is_list(value):
        return separator.join(map(spell, value))
    return str(value)


def to_flags(options: Mapping[str, object]) -> list[bytes]:
    flags = []
    for name, value in options.items():
        if name == "threads":
            raise TypeError("the number of threads holds for all jobs: call hsynth.set_threads")
        flag = "--" + name.replace("_", "-")
        if value is None or isinstance(value, (bool, np.bool_)):
            flags += [flag] if value else []
        elif name in REPEATED and isinstance(value, Iterable) and is_list(value):
            flags += [f"{flag}={quoted(item) if name in NAME_LISTS else item}" for item in value]
        else:
            flags.append(f"{flag}={spell(value)}")
    return [os.fsencode(flag) for flag in flags]
