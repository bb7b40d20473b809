"""What an import did, in words."""

from planner.importing.attaching import distance_text
from planner.importing.build import Account, Request
from planner.network import Network, Node
from planner.readers.map_data import first_few

_LISTED = 15
_FAR_MOVE_M = 250


def summary(request: Request, network: Network, account: Account) -> list[str]:
    lines = [*_roads(request, network, account), *_victims(request, network, account), *account.notes]
    if credit := network.extra.get("attribution"):
        lines.append(f"Map data: {credit}")
    return ["".join(sign if sign.isprintable() else " " for sign in line) for line in lines]


def _roads(request: Request, network: Network, account: Account) -> list[str]:
    roads, dmc = network.roads.values(), network.nodes[network.dmc]
    lesser = [road for road in roads if road.extra.get("lesser")]
    counts = {
        "Roads that use a lesser road as a victim's only link": len(lesser),
        "Lines left out for their class (see --roads)": account.lines_not_for_trucks,
        f"Gaps of up to {request.gap_m:g} m closed (see --gap-m)": len(account.gaps),
        "Crossings with no common point, joined (see --no-join-crossings)": account.crossings_joined,
        "Crossings with no common point, taken for bridges (see --join-crossings)": account.crossings_apart,
    }
    total_km = sum(road.length_m for road in roads) / 1000
    lines = [f"Roads: {len(roads):,}, {total_km:,.1f} km in all, from the map's {account.lines_read:,} lines."]
    lines += [f"  {what}: {count:,}" for what, count in counts.items() if count]
    if account.stray_m:
        lines.append(f"  Left out, as they are not joined to the DMC: {distance_text(account.stray_m)}")
    lon, lat = dmc.place
    name = f"{dmc.name}, " if dmc.name else ""
    lines.append(f"DMC: {name}{lat:.5f},{lon:.5f}, moved {distance_text(dmc.extra['moved_m'])} onto a road.")
    return lines


def _victims(request: Request, network: Network, account: Account) -> list[str]:
    victims = [network.nodes[victim] for victim in network.victims]
    unjoined = [victim for victim in victims if "unjoined" in victim.extra]
    lines = [f"Victims: {len(victims):,}, of which {len(victims) - len(unjoined):,} can be surveyed."]
    moved = [victim for victim in victims if victim.extra.get("moved_m", 0) > _FAR_MOVE_M]
    moved.sort(key=lambda victim: -victim.extra["moved_m"])
    if moved:
        names = first_few([f"{_label(victim)} {victim.extra['moved_m']:,} m" for victim in moved])
        lines.append(f"  Moved over {_FAR_MOVE_M} m onto a road; that stretch is not surveyed: {names}")
    if unjoined:
        unjoined.sort(key=lambda victim: sum(axis**2 for axis in network.xy[victim.id]))
        lines.append(f"  Not joined to the DMC on the map, whatever the disaster did: {len(unjoined):,}")
        lines += [f"    {_label(victim)}: {victim.extra['unjoined']}" for victim in unjoined[:_LISTED]]
        if len(unjoined) > _LISTED:
            lines.append(
                f"    and {len(unjoined) - _LISTED:,} further off; each has its reason in the file, as 'unjoined'."
            )
        lines.append("    To join them, mend the map, or see --snap-m, --gap-m, --roads and --radius-km.")
    for what, places in (("with no coordinates", account.placeless), ("beyond --radius-km", account.outside)):
        if places:
            lines.append(f"  Left out, {what}: {len(places):,}: {first_few([place.label for place in places], 10)}")
    if account.not_settlements:
        lines.append(f"  Not taken, as they are no city, town, village or hamlet: {account.not_settlements:,} places")
    if 2 * len(unjoined) > len(victims):
        lines.append(
            "Warning: most victims are not joined to the DMC. Check the map, the DMC and the victims with --draw."
        )
    return lines


def _label(victim: Node) -> str:
    return f"{victim.name or 'unnamed'} ({victim.id})"
