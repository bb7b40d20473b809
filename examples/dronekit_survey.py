"""Fly a survey over a DroneKit connection of your own.

python examples/dronekit_survey.py tcp:127.0.0.1:5760 network.geojson survey/ [damage.json]

With a damage file it is a scripted rehearsal. Without one, the console opens for your pilot.
"""

import sys

import roadscout


def main(url: str, network: str, out: str, damage: str | None = None) -> None:
    dronekit = roadscout.import_dronekit()  # A plain `import dronekit` fails on Python 3.10 and later.
    vehicle = dronekit.connect(url, wait_ready=False, source_system=253)
    try:
        pilot = "scripted" if damage else "console"
        result = roadscout.fly_dronekit(vehicle, network, out, flat=True, damage=damage, pilot=pilot)
        print(result["victims"])
        print(f"DroneKit still has the vehicle: armed is {vehicle.armed}.")
    finally:
        vehicle.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
