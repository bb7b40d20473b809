import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it; before numpy loads

import pytest

from sitl.simulator import find_arduplane

NO_ARDUPLANE = "no ArduPlane SITL in ARDUPLANE, on PATH or from `roadscout sitl install`"


def need_arduplane():
    if find_arduplane() is None:
        (pytest.fail if os.environ.get("REQUIRE_ARDUPLANE") == "1" else pytest.skip)(NO_ARDUPLANE)


@pytest.fixture(params=["builtin", "arduplane"])
def sim_kind(request):
    """Runs a test on the built-in aircraft and on real ArduPlane."""
    if request.param == "arduplane":
        need_arduplane()
    return request.param


@pytest.fixture
def arduplane():
    need_arduplane()
    return "arduplane"


@pytest.fixture
def count_flights(record_property):
    """Call it with the kind of aircraft and the take-offs that its track shows."""
    return lambda kind, take_offs: record_property(f"{kind} flights", take_offs)


def pytest_terminal_summary(terminalreporter):
    reports = [report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, [])]
    real, stand_in = (
        sum(count for report in reports for name, count in report.user_properties if name == f"{kind} flights")
        for kind in ("arduplane", "builtin")
    )
    why = "no test that flies it was selected" if find_arduplane() else NO_ARDUPLANE
    terminalreporter.write_line(
        f"{real} flights ran on real ArduPlane SITL." if real else f"No flight ran on real ArduPlane: {why}."
    )
    terminalreporter.write_line(f"{stand_in} flights ran on the built-in stand-in.")
