// The roads and places, ready for drawing and for finding what is under a finger.

import { count } from "./words.js";

const CRS = L.CRS.EPSG3857;

export class Network {
  constructor({ features, attribution }) {
    const places = features.filter((feature) => ["dmc", "victim"].includes(feature.properties.kind));
    this.attribution = attribution;
    this.homeLon = places.find((place) => place.properties.kind === "dmc").geometry.coordinates[0];
    this.places = new Map(
      places.map(({ properties, geometry }) => [
        properties.id,
        { ...properties, at: this.latLng(geometry.coordinates) },
      ]),
    );
    this.roads = new Map();
    this.bounds = L.latLngBounds([...this.places.values()].map((place) => place.at));
    for (const { properties, geometry } of features) {
      if (geometry.type !== "LineString") continue;
      const line = this.latLngs(geometry.coordinates);
      const points = line.map((at) => CRS.latLngToPoint(at, 0));
      this.roads.set(properties.id, { ...properties, line, points, box: L.bounds(points) });
      this.bounds.extend(L.latLngBounds(line));
    }
  }

  /** Longitudes are kept on the DMC's side of the antimeridian. */
  latLng([lon, lat]) {
    return L.latLng(lat, lon + 360 * Math.round((this.homeLon - lon) / 360));
  }

  latLngs(line) {
    return line.map((point) => this.latLng(point));
  }

  roadName(id) {
    return this.roads.get(id)?.name || `Road ${id}`;
  }

  /** Such as "Mill Lane, Road r7 and 3 more". */
  roadNames(ids, most = 2) {
    const names = [...new Set(ids.map((id) => this.roadName(id)))];
    const rest = names.length - most;
    return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${count(rest, "other")}` : "");
  }

  /** Tells a road from others of its name, by the places at its ends or else by its id. */
  describe(id) {
    const { name, from, to } = this.roads.get(id) ?? {};
    const ends = [from, to].filter((end) => this.places.has(end)).map((end) => this.placeName(end));
    if (ends.length) return `${this.roadName(id)}, ${ends.length === 1 ? "at " : ""}${ends.join(" to ")}`;
    return name ? `${name} (${id})` : this.roadName(id);
  }

  placeName(id) {
    return this.places.get(id)?.name || id;
  }

  /** The road nearest to `at`, and the nearest place on it. Null if there are no roads. */
  nearest(at, roads = this.roads.values()) {
    const target = CRS.latLngToPoint(at, 0);
    let best = { distance: Infinity };
    for (const road of roads) {
      const { min, max } = road.box;
      if (Math.max(min.x - target.x, target.x - max.x, min.y - target.y, target.y - max.y) > best.distance) continue;
      for (let i = 1; i < road.points.length; i++) {
        const point = L.LineUtil.closestPointOnSegment(target, road.points[i - 1], road.points[i]);
        const distance = point.distanceTo(target);
        if (distance < best.distance) best = { distance, point, road };
      }
    }
    return best.road ? { road: best.road.id, at: CRS.pointToLatLng(best.point, 0) } : null;
  }
}

/** A map position as the API takes it. */
export const asPlace = (at) => ({ lat: at.lat, lon: at.wrap().lng });
