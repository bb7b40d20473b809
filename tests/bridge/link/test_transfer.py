"""The mission transfer against the built-in aircraft, over a link that loses, repeats and reorders."""

import heapq
import random
from itertools import count
from types import SimpleNamespace

import pytest

from bridge.link.codec import Codec
from bridge.link.items import Command, Item
from bridge.link.messages import STATION, Address, mavlink
from bridge.link.transfer import Channel, Read, TransferFailed, Write
from sitl.builtin.aircraft import BuiltinAircraft

TOTAL = 16
WRITING = ("MISSION_WRITE_PARTIAL_LIST", "MISSION_ITEM_INT")


def waypoints(rng, number):
    return [
        Item.at(Command.WAYPOINT, (11 + rng.random(), 50 + rng.random()), rng.uniform(50, 3000)) for _ in range(number)
    ]


class Bench:
    """`delays(message)` gives the delay of each copy that gets through."""

    def __init__(self, delays=lambda message: [0.1], loss=0.0):
        self.aircraft, self.delays, self._flying, self._order = BuiltinAircraft((11.5, 50.0)), delays, [], count()
        self._codec, self._listener = Codec(STATION), Codec(STATION)
        self.channel = Channel(STATION, Address(1, 1), lambda message: self._post(message, True), loss=loss)

    def _post(self, message, is_up):
        for delay_s in self.delays(message):
            heapq.heappush(self._flying, (self.aircraft.time_s + delay_s, next(self._order), is_up, message))

    def run(self, transfer, most_s=600):
        aircraft, end_s = self.aircraft, self.aircraft.time_s + most_s
        while not transfer.done and aircraft.time_s < end_s:
            aircraft.advance(0.1)
            while self._flying and self._flying[0][0] <= aircraft.time_s:
                *_, is_up, message = heapq.heappop(self._flying)
                if is_up:
                    aircraft.receive(self._codec.encode(message))
                else:
                    transfer.receive(message, aircraft.time_s)
            for message in self._listener.decode(aircraft.transmit()):
                if message.get_type().startswith("MISSION_") and message.get_type() != "MISSION_CURRENT":
                    self._post(message, False)
            transfer.tick(aircraft.time_s)
        return transfer

    def write(self, first, items, total=TOTAL, whole=False, most_s=600):
        return self.run(Write(self.channel, first, items, total, self.aircraft.time_s, whole), most_s).done

    def holds(self, first, items):
        """Judged from the aircraft's own memory, and not by reading back."""
        stored = self.aircraft.mission
        return len(stored) == TOTAL and all(
            (stored[seq].lat_e7, stored[seq].lon_e7) == (item.lat_e7, item.lon_e7)
            and abs(stored[seq].alt_m - item.alt_m) < 0.03
            for seq, item in enumerate(items, start=first)
            if seq
        )


def loaded(rng):
    bench = Bench()
    assert bench.write(0, waypoints(rng, TOTAL), whole=True)
    return bench


def rough_run(seed):
    """Three writes in a row, so that late copies from one land in the next. Some are abandoned halfway."""
    rng = random.Random(seed)
    loss, repeats, jitter_s = rng.choice((0, 0.1, 0.3, 0.5)), rng.choice((0, 0.1, 0.4)), rng.choice((0, 0.5, 3))

    def delays(message):
        return [0.1 + jitter_s * rng.random() ** 3 for _ in range(1 + (rng.random() < repeats)) if rng.random() >= loss]

    bench, done = Bench(delays, loss), 0
    for whole in (True, False, False):
        first = 0 if whole else rng.randrange(1, 5)
        items = waypoints(rng, TOTAL if whole else rng.randrange(1, 9))
        try:
            if bench.write(first, items, whole=whole, most_s=rng.choice((600, 600, 600, 0.7)) if not whole else 600):
                assert bench.holds(first, items), f"seed {seed} reported success for another mission"
                done += 1
        except TransferFailed:
            pass
    return done


def test_success_is_never_reported_for_a_mission_that_differs():
    assert sum(map(rough_run, range(150))) > 0.8 * 3 * 150


def test_a_late_item_of_an_earlier_write_does_not_undo_one_that_is_reported_done():
    rng = random.Random(0)
    bench, old, new = loaded(rng), waypoints(rng, 1), waypoints(rng, 1)
    bench.delays = lambda message: [0.1, 1.6] if message.get_type() in WRITING else [0.1]
    assert bench.write(4, old)
    bench.delays = lambda message: [0.1]
    assert bench.write(4, new)
    bench.run(SimpleNamespace(done=False, receive=lambda *_: None, tick=lambda _: None), most_s=3)
    assert bench.holds(4, new)


@pytest.mark.campaign
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("quarter", range(4))
def test_ten_thousand_rough_runs(quarter, record_property):
    done = sum(map(rough_run, range(2500 * quarter, 2500 * (quarter + 1))))
    record_property("figures", f"{done} of 7500 writes finished, and none wrongly; a sixth are abandoned on purpose")
    assert done > 0.8 * 7500


@pytest.mark.parametrize("fate", [[], [0.1, 0.1], [0.1, 2.0], [2.0]], ids=["lost", "doubled", "echoed", "late"])
def test_any_one_message_may_go_wrong(fate):
    rng = random.Random(0)
    for unlucky in count():
        bench, items, numbers = loaded(rng), waypoints(rng, 3), count()
        bench.delays = lambda message, numbers=numbers, unlucky=unlucky: fate if next(numbers) == unlucky else [0.1]
        assert bench.write(4, items, most_s=15) and bench.holds(4, items)
        if next(numbers) <= unlucky:
            break
    assert unlucky >= 14


def test_an_accepted_write_that_changed_nothing_is_not_believed():
    rng = random.Random(1)
    bench, items = loaded(rng), waypoints(rng, 2)

    def altered(message):
        if message.get_type() == "MISSION_ITEM_INT" and message.target_system == 1 and message.seq == 5:
            message.x = 500_000_000
        return [0.1]

    bench.delays = altered
    with pytest.raises(TransferFailed, match="item 5 keeps reading back"):
        bench.write(4, items)


def test_refusals_name_their_cause():
    rng = random.Random(2)
    with pytest.raises(TransferFailed, match="no room for a mission of 2000"):
        Bench().write(0, waypoints(rng, 2000), total=2000, whole=True)
    with pytest.raises(TransferFailed, match="has 16 items, and ours has 20"):
        loaded(rng).write(4, waypoints(rng, 2), total=20)
    with pytest.raises(TransferFailed, match="does not begin"):
        Bench(lambda message: []).write(4, waypoints(rng, 2))


def test_a_partial_write_never_sends_a_count_and_ignores_requests_for_others():
    sent = []
    write = Write(Channel(STATION, Address(1, 1), sent.append), 4, waypoints(random.Random(3), 2), TOTAL, 0.0)
    request = mavlink.MAVLink_mission_request_message(255, 190, 4)
    request.pack(mavlink.MAVLink(None, 1, 1))
    for now_s in range(20):
        write.receive(request, now_s)
        write.tick(now_s)
    assert {message.get_type() for message in sent} == {"MISSION_WRITE_PARTIAL_LIST"}


def test_a_whole_mission_is_read_through_heavy_loss():
    rng = random.Random(4)
    bench = loaded(rng)
    bench.delays = lambda message: [0.1] if rng.random() > 0.5 else []
    read = bench.run(Read(bench.channel, None))
    assert read.count == TOTAL and bench.holds(0, [read.items[seq] for seq in range(TOTAL)])
