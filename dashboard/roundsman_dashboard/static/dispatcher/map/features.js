// Bins and routes as GeoJSON.
import { percent } from "../../shared/format.js";
import { colour } from "../../shared/streets.js";
import { areaOf } from "../areas.js";
import { mappedTrucks } from "../editing/shown.js";
import { live } from "../live.js";
import { binsOf, jobOf } from "../model.js";

export const collection = (features) => ({ type: "FeatureCollection", features });

export const point = ({ lon, lat }, properties, id) =>
  ({ type: "Feature", id, properties, geometry: { type: "Point", coordinates: [lon, lat] } });

const lineFeature = (legs, properties) =>
  ({ type: "Feature", properties, geometry: { type: "MultiLineString", coordinates: legs.filter((leg) => leg.length > 1) } });

/** For each truck the legs behind it and those ahead. With one truck chosen, the others fade unless they change.
 * A route that would change keeps its published line beside it. */
export function routeLines(chosen) {
  return collection(mappedTrucks().flatMap((truck) => {
    const published = live.lines.get(truck.key) ?? [];
    const legs = truck.legs ?? published;
    const calls = truck.stops.filter((stop) => stop.kind !== "break");
    const isDone = (index) => (calls[index] ?? calls.at(-1))?.status !== "planned";
    const isChosen = truck.id === chosen || truck.isChanged;
    const look = { truck: truck.id, colour: colour(truck.colour), weight: isChosen ? 1.35 : 1, opacity: chosen && !isChosen ? 0.15 : 0.85 };
    return [
      ...["done", "ahead"].map((part) => lineFeature(legs.filter((_, index) => isDone(index) === (part === "done")), { ...look, part })),
      ...(truck.legs ? [lineFeature(published, { ...look, part: "replaced" })] : []),
    ];
  }));
}

export const doubts = (ids) =>
  collection(binsOf(ids).filter((bin) => bin.lat !== null).map((bin) => point(bin, { text: `${percent(bin.reading / 100)}?` })));

export function stopNumbers(chosen) {
  const calls = mappedTrucks().find((truck) => truck.id === chosen)?.jobs ?? [];
  return collection(calls.flatMap(({ stops, status }, index) => {
    const [job, size] = [jobOf(stops[0].id), stops.length > 1 ? ` (×${stops.length})` : ""];
    return status === "planned" && job?.lat != null ? [point(job, { text: `${index + 1}${size}` })] : [];
  }));
}

const shape = (geometry, kind) => ({ type: "Feature", properties: { kind }, geometry: geometry.geometry ?? geometry });

/** Closures and festivals: their areas, and a ring for each bin that one names. */
export const zones = (entries) => collection(entries.flatMap(({ kind, area, bins = [] }) => (
  area ? [shape(area, kind)] : binsOf(bins).filter((bin) => bin.lat !== null).map((bin) => point(bin, { kind }))
)));

/** What has been clicked so far. */
export function picked(picking) {
  const points = picking?.points.filter(({ lat }) => lat !== null) ?? [];
  const line = { type: "LineString", coordinates: points.map(({ lon, lat }) => [lon, lat]) };
  const outline = picking?.isArea && points.length > 1 ? [shape(points.length > 2 ? areaOf(points) : line, "picked")] : [];
  return collection([...outline, ...points.map((each) => point(each, { kind: "picked" }))]);
}
