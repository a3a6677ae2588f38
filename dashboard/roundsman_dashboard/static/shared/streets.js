// How the city's own streets look. The colours are the page's, so that they follow the theme.
import { t } from "./words.js";

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
export const byZoom = (...stops) => ["interpolate", ["exponential", 1.4], ["zoom"], ...stops];
export const ROUND = { "line-cap": "round", "line-join": "round" };
export const FONT = ["Inter", "sans-serif"]; // drawn by the browser, so no server of glyphs is needed

const is = (...kinds) => ["in", ["get", "kind"], ["literal", kinds]];
const byKind = (lane, street, main) => ["match", ["get", "kind"], "lane", lane, "street", street, main];

function layers() {
  const isRoad = ["all", ["==", ["geometry-type"], "LineString"], ["!", is("path", "rail", "river")]];
  const sizes = (rim, ...widths) => byKind(widths[0] + rim, widths[1] + rim, widths[2] + rim);
  const width = (rim) => byZoom(10, sizes(rim, 0, 0.5, 1.4), 13, sizes(rim, 0.5, 2, 4), 17, sizes(rim, 5, 11, 17));
  const area = (kind) => ({ id: kind, type: "fill", filter: is(kind), paint: { "fill-color": colour(`--map-${kind}`) } });
  const road = (id, paint) => ({ id, type: "line", filter: isRoad, layout: { ...ROUND, "line-sort-key": byKind(0, 1, 2) }, paint });
  const thin = (kind, ink, paint) => ({ id: kind, type: "line", filter: is(kind), paint: { "line-color": colour(ink), ...paint } });
  return [
    ...["built", "park", "water"].map(area),
    thin("river", "--map-water", { "line-width": byZoom(12, 1.5, 17, 8) }),
    thin("rail", "--map-label", { "line-opacity": 0.25 }),
    { ...thin("path", "--map-label", { "line-opacity": 0.3, "line-dasharray": [2, 2] }), minzoom: 15 },
    road("casings", { "line-color": colour("--map-casing"), "line-width": width(1.4) }),
    road("streets", { "line-color": byKind(colour("--map-street"), colour("--map-street"), colour("--map-main")), "line-width": width(0) }),
    {
      id: "street-names", type: "symbol", filter: isRoad, minzoom: 14,
      layout: { "symbol-placement": "line", "text-field": ["get", "name"], "text-font": FONT, "text-size": 11 },
      paint: { "text-color": colour("--map-label"), "text-halo-color": colour("--map-street"), "text-halo-width": 1.5 },
    },
  ];
}

/** From the tiles that `roundsman roads` has drawn, or else from the lines of `travel.streets`.
 * @returns {{ sources: any, layers: any[] }} */
export function streetMap({ tiles, streets = false }) {
  const land = { id: "land", type: "background", paint: { "background-color": colour("--map-land") } };
  if (!tiles && !streets) return { sources: {}, layers: [land] };
  const source = tiles
    ? { type: "vector", tiles: [location.origin + tiles.path], minzoom: tiles.minzoom, maxzoom: tiles.maxzoom }
    : { type: "geojson", data: `${location.origin}/api/city/streets` };
  const from = { source: "streets", ...(tiles && { "source-layer": "streets" }) };
  return { sources: { streets: source }, layers: [land, ...layers().map((layer) => ({ ...layer, ...from }))] };
}

export const OSM_CREDIT = t`© OpenStreetMap contributors`;
