"""How much `import` takes on. Each limit is far above a province, and is checked before the work that it bounds."""

from planner.errors import InputError

MAX_PACKED_OSM_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_GRAPHML_BYTES = 200_000_000
MAX_TABLE_BYTES = 20_000_000
MAX_ROAD_POINTS = 3_000_000
MAX_POINTS_BEFORE_RADIUS = 15_000_000
MAX_FEATURES = 1_000_000
MAX_PLACES = 200_000
MAX_VICTIMS = 20_000

CUT_IT = "Cut out your area first, with osmium extract or QGIS"


def check_count(count: int, limit: int, what: str, advice: str = CUT_IT) -> None:
    if count > limit:
        raise InputError(f"there are more than {limit:,} {what}, which is the limit. {advice}")
