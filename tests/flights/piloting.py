"""For tests that take the pilot's seat."""

from bridge.survey.orders import LatLon, Verdict


def take_the_seat(rig):
    """Fly until a road is in view. `rig.pilot = rig.scripted` hands the seat back."""
    rig.until(lambda: rig.survey.sortie)
    rig.scripted, rig.pilot = rig.pilot, None  # Any later, and it may get a verdict in first.
    rig.until_surveying()
    return rig


def east_m(rig):
    return rig.network.plane.xy(rig.track.rows[-1][1:3])[0]


def place(rig, x, y=0):
    lon, lat = rig.network.plane.lonlat((x, y))
    return LatLon(lat=lat, lon=lon)


def say(rig, kind, shown=None, **fields):
    shown = shown or rig.snapshot()
    return rig.order(
        Verdict, kind=kind, look=shown.look, roads=shown.in_view if kind == "blocked" else shown.awaiting, **fields
    )


def passable_m(rig, road="a"):
    length_m = rig.network.roads[road].length_m
    return [(start * length_m, end * length_m) for start, end in rig.survey.ledger.findings[road].passable]


def approach(rig, x):
    """Stop at a place along the road, slowly enough to do so within a few metres."""
    rig.until(lambda: east_m(rig) > x - 250)
    rig.slow_down()
    rig.until(lambda: east_m(rig) > x)
