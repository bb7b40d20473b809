from sitl.pacing import PATIENCE_S, UNANSWERED_BYTES, Pacing


def test_it_waits_for_a_slow_station_but_not_for_one_that_has_gone():
    pacing = Pacing()
    assert not pacing.should_pause(0, 10 * UNANSWERED_BYTES, 0.0), "nobody has connected yet"
    assert not pacing.should_pause(20, UNANSWERED_BYTES, 1.0)
    assert pacing.should_pause(0, 1, 1.1) and pacing.should_pause(0, 0, 1.5)
    assert not pacing.should_pause(20, 0, 1.6)
    assert pacing.should_pause(0, 2 * UNANSWERED_BYTES, 2.0)
    assert not pacing.should_pause(0, 0, 2.1 + PATIENCE_S)
    assert not pacing.should_pause(0, 10 * UNANSWERED_BYTES, 9.0)
