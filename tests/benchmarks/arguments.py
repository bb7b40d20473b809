"""Types for the benchmarks' arguments, so that a wrong file stops a run before it starts."""

from argparse import ArgumentTypeError
from pathlib import Path

from planner.errors import InputError
from planner.readers.network_file import read_network
from planner.study.instances import read_chao


def existing_file(text):
    if not Path(text).is_file():
        raise ArgumentTypeError(f"there is no file {text}; docs/benchmarks.md says where the data comes from")
    return Path(text)


def network_file(text):
    return _readable(existing_file(text), read_network)


def chao_file(text):
    return _readable(existing_file(text), read_chao)


def _readable(path, read):
    try:
        read(path)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    return path
