import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it; before numpy loads

import pytest

from sitl.simulator import find_arduplane
from tests import support

NO_ARDUPLANE = "no ArduPlane SITL in ARDUPLANE, on PATH or from `roadscout sitl install`"


def pytest_addoption(parser):
    parser.addoption("--campaign", action="store_true", help="run the long flight campaign instead of the usual tests")
    parser.addoption("--long", action="store_true", help="add the tests that take about a minute each, as CI does")
    parser.addoption("--data", type=Path, metavar="DIR", help="the folder of real maps and terrain (../shared)")


def pytest_configure(config):
    config.addinivalue_line("markers", "campaign: a long run, selected by --campaign")
    config.addinivalue_line("markers", "long: added to the usual tests by --long")
    if folder := config.getoption("data"):
        if not folder.is_dir():
            raise pytest.UsageError(f"--data: there is no folder {folder}")
        support.data_folder = folder.resolve()


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if item.get_closest_marker("long") and not config.getoption("long"):
            return False
        return bool(item.get_closest_marker("campaign")) == config.getoption("campaign")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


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


@pytest.fixture
def fly(tmp_path, count_flights):
    """Makes a `Rig`, over the hamlets unless told otherwise, and counts its flights."""
    from tests.flights.places import HAMLET_BLOCKS, hamlets
    from tests.flights.rig import Rig

    rigs = []

    def start(kind="builtin", network=None, blocks=HAMLET_BLOCKS, **options):
        for earlier in rigs:
            earlier.close()
        rigs.append(Rig(kind, network or hamlets(), blocks, tmp_path / f"survey{len(rigs)}", **options))
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.close()
        count_flights(rig.kind, len(rig.track.flights()))


def pytest_terminal_summary(terminalreporter):
    reports = [
        report
        for each in terminalreporter.stats.values()
        for report in each
        if getattr(report, "when", "") == "teardown"
    ]
    for report in reports:
        for name, text in report.user_properties:
            if name == "figures":
                terminalreporter.write_line(f"{report.head_line}: {text}")
    real, stand_in = (
        sum(count for report in reports for name, count in report.user_properties if name == f"{kind} flights")
        for kind in ("arduplane", "builtin")
    )
    why = "no test that flies it was selected" if find_arduplane() else NO_ARDUPLANE
    terminalreporter.write_line(
        f"{real} flights ran on real ArduPlane SITL." if real else f"No flight ran on real ArduPlane: {why}."
    )
    terminalreporter.write_line(f"{stand_in} flights ran on the built-in stand-in.")
