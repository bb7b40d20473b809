import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.errors import InputError
from sitl.frames import Splitter
from sitl.radio import Radio, RadioSettings

CODEC = mavlink.MAVLink(None, 1, 1)


def packet(number):
    """24 bytes."""
    return CODEC.system_time_encode(number, 0xFFFFFFFF).pack(CODEC)


def numbers(data):
    parser = mavlink.MAVLink(None)
    parser.robust_parsing = True
    return [m.time_unix_usec for m in parser.parse_buffer(data) or () if m.get_type() == "SYSTEM_TIME"]


def carried(count=10_000, direction="up", **options):
    """What arrives of ten packets a second."""
    channel = getattr(Radio(RadioSettings(**options)), direction)
    for number in range(count):
        channel.send(packet(number), number / 10)
    return channel.deliver(math.inf)


def test_bytes_take_their_air_time_and_then_the_delay():
    channel = Radio(RadioSettings(baud=2400, delay_s=0.5)).up
    channel.send(packet(0) + packet(1), 10)
    assert channel.next_arrival_s == pytest.approx(10.6)
    assert [numbers(channel.deliver(t)) for t in (10.59, 10.61, 10.69, 10.71)] == [[], [0], [], [1]]
    assert channel.next_arrival_s == math.inf


def test_a_full_buffer_drops_whole_packets_until_it_drains():
    channel = Radio(RadioSettings(baud=2400, buffer_bytes=490)).up
    channel.send(b"".join(map(packet, range(50))), 0)
    channel.send(packet(50) + packet(51), 0.1)
    assert numbers(channel.deliver(math.inf)) == [*range(20), 50]
    assert channel.overflowed == 31


@pytest.mark.parametrize("bursts", [1, 5])
def test_bursts_lengthen_the_gaps_but_keep_the_share_lost(bursts):
    arrived = numbers(carried(loss=0.3, bursts=bursts))
    gaps = [b - a - 1 for a, b in itertools.pairwise(arrived) if b - a > 1]
    assert len(arrived) == pytest.approx(7000, abs=400)
    assert sum(gaps) / len(gaps) == pytest.approx(bursts / 0.7, rel=0.15)


def test_no_loss_and_total_loss():
    assert carried(200) == b"".join(map(packet, range(200)))
    assert carried(200, loss=1, bursts=9) == b""


def test_duplicates_follow_their_original():
    arrived = numbers(carried(2000, duplicates=0.2))
    assert arrived == sorted(arrived)
    assert (len(set(arrived)), len(arrived)) == (2000, pytest.approx(2400, abs=70))


def test_corruption_flips_single_bits():
    clean, damaged = carried(2000), carried(2000, corruption=0.1)
    flips = [(a ^ b).bit_count() for a, b in zip(clean, damaged, strict=True) if a != b]
    assert (set(flips), len(flips)) == ({1}, pytest.approx(200, abs=50))


def test_nothing_sent_in_an_outage_arrives():
    assert numbers(carried(100, outages=((1.95, 3), (8.95, math.inf)))) == [*range(20), *range(50, 90)]


def test_a_seed_repeats_and_the_directions_differ():
    def run(seed, direction):
        return carried(300, direction, loss=0.2, duplicates=0.1, corruption=0.1, seed=seed)

    assert run(1, "up") == run(1, "up")
    assert len({run(1, "up"), run(1, "down"), run(2, "up")}) == 3


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.binary(max_size=300)))
def test_the_splitter_loses_no_byte(chunks):
    splitter, flush = Splitter(), bytes(300)
    assert b"".join(b"".join(splitter.split(chunk)) for chunk in [*chunks, flush]) == b"".join(chunks) + flush


def test_the_splitter_knows_old_and_signed_packets_a_byte_at_a_time():
    signer = mavlink.MAVLink(None)
    signer.signing.secret_key, signer.signing.sign_outgoing = bytes(32), True
    beat = CODEC.heartbeat_encode(6, 8, 0, 0, 0)
    packets = [beat.pack(CODEC, force_mavlink1=True), beat.pack(signer), packet(0xFDFE)]
    splitter = Splitter()
    assert [found for byte in b"".join(packets) for found in splitter.split(bytes([byte]))] == packets


@pytest.mark.parametrize(
    "bad", [{"loss": 30}, {"loss": math.nan}, {"baud": 0}, {"delay_s": -1}, {"bursts": 0}, {"outages": ((5, 0),)}]
)
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad)).removesuffix("s")):
        RadioSettings(**bad)
