import pytest

from sitl.clock import VehicleClock


def test_it_follows_the_real_rate_and_not_the_nominal_one():
    clock = VehicleClock(speedup=15, stamp_interval_s=0.04)
    for tick in range(101):
        clock.observe(tick * 0.04, tick * 0.01)
    assert clock.now_s(1.005) == pytest.approx(4.02)
    assert clock.wall_wait_s(4.03) == pytest.approx(0.0025)
    assert clock.wall_wait_s(4.05) is None


def test_it_stalls_with_the_vehicle():
    clock = VehicleClock(speedup=15, stamp_interval_s=0.04)
    assert clock.now_s(50) == 0
    clock.observe(7, 100)
    assert clock.now_s(160) == pytest.approx(7.04)
    clock.observe(7.02, 160)
    assert clock.now_s(160) == pytest.approx(7.04)


def test_it_runs_on_across_a_reboot():
    clock = VehicleClock(speedup=1, stamp_interval_s=0.04)
    clock.observe(500, 0)
    clock.now_s(0)
    clock.observe(2, 3)
    clock.observe(3, 4)
    assert clock.now_s(4) == 503
