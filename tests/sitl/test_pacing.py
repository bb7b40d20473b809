from bridge.link.codec import Codec
from bridge.link.messages import Address, heartbeat
from sitl.pacing import PATIENCE_S, Pacing


def telemetry(seconds, bytes_a_second=900):
    return seconds * (Codec(Address(1, 1)).encode(heartbeat()) + bytes(bytes_a_second))


def test_it_waits_for_a_slow_station_but_not_for_one_that_has_gone():
    pacing = Pacing()
    assert not pacing.should_pause(False, telemetry(30), 0.0), "nobody has connected yet"
    assert not pacing.should_pause(True, telemetry(2), 1.0)
    assert pacing.should_pause(False, telemetry(1), 1.1) and pacing.should_pause(False, b"", 1.5)
    assert not pacing.should_pause(True, b"", 1.6)
    assert pacing.should_pause(False, telemetry(6), 2.0)
    assert not pacing.should_pause(False, b"", 2.1 + PATIENCE_S)
    assert not pacing.should_pause(False, telemetry(30), 9.0)


def test_dense_telemetry_is_not_taken_for_a_slow_station():
    pacing = Pacing()
    assert not pacing.should_pause(True, telemetry(2, bytes_a_second=9000), 0.0)
    assert pacing.should_pause(False, telemetry(1), 0.1)
