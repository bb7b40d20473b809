"""No sequence of orders corrupts an answer or stalls the aircraft. A failure lists the orders and the seed."""

import os
import random
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.orders.sender import Sender, random_map
from tests.orders.worlds import Carried, Flown


@pytest.fixture(autouse=True)
def no_flush(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


def sequence(world_type, seed):
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder, closing(world_type(rng, random_map(rng), Path(folder))) as world:
        try:
            Sender(rng, world).run(rng.randint(8, 30))
        except Exception as error:
            error.add_note(f"sequence({world_type.__name__}, {seed})")
            raise
    return world


def test_with_a_carried_camera():
    for seed in range(150):
        sequence(Carried, seed)


@pytest.mark.parametrize("seed", range(10))
def test_in_flight(seed, count_flights):
    count_flights("builtin", len(sequence(Flown, seed).track.flights()))


@pytest.mark.campaign
@pytest.mark.parametrize("thousand", range(1, 11))
def test_ten_thousand_with_a_carried_camera(thousand):
    for seed in range(1000 * thousand, 1000 * (thousand + 1)):
        sequence(Carried, seed)


@pytest.mark.campaign
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("hundred", range(1, 11))
def test_a_thousand_in_flight(hundred, record_property):
    times_s = [s for seed in range(100 * hundred, 100 * (hundred + 1)) for s in sequence(Flown, seed).returns_s]
    record_property("figures", f"{len(times_s)} Returns, the slowest under way in {max(times_s):.1f} s")
