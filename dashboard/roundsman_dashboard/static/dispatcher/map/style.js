// How the map looks. Its colours are the page's, so that it follows the theme.
import { isDark } from "../../shared/html.js";
import { byZoom, colour, FONT, ROUND } from "../../shared/streets.js";
import { allBins, BANDS } from "../model.js";

const held = (name) => ["coalesce", ["feature-state", name], false];
const band = ["coalesce", ["feature-state", "band"], "unknown"];

export function rasterLayer() {
  const night = { "raster-brightness-min": 0.55, "raster-brightness-max": 0.04, "raster-hue-rotate": 180 };
  const paint = { "raster-saturation": -0.65, ...(isDark() ? night : { "raster-opacity": 0.85 }) };
  return { id: "tiles", type: "raster", source: "tiles", paint };
}

/** Fuller bins are larger as well as warmer, and lie on top, so that colour is never the only sign. */
function binLayer(id, bands, crowding) {
  const isShown = ["in", band, ["literal", bands]];
  const size = ["match", band, "over", 1.5, "high", 1.2, "half", 1, 0.8];
  const fill = ["match", band, ...BANDS.flatMap((each) => [each.id, colour(`--fill-${each.id}`)]), colour("--edge")];
  const radius = (pixels) => ["case", isShown, ["*", size, pixels], 0];
  const stroke = (pixels) => ["case", ["!", isShown], 0, ["any", held("planned"), held("quiet")], 1.5 * pixels, pixels];
  return {
    id, type: "circle", source: "bins",
    paint: {
      "circle-radius": byZoom(10, radius(2.6 / crowding), 13, radius(4.6 / Math.sqrt(crowding)), 17, radius(9)),
      "circle-opacity": ["match", band, "out", 0.5, 1],
      "circle-color": ["case", held("quiet"), colour("--surface"), fill],
      "circle-stroke-color": ["case", held("quiet"), fill, held("planned"), colour("--ink"), colour("--surface")],
      "circle-stroke-width": byZoom(10, stroke(0.7 / crowding), 13, stroke(1), 17, stroke(1.6)),
    },
  };
}

const noteLayer = (source, ink, offset) => ({
  id: source, type: "symbol", source,
  layout: { "text-field": ["get", "text"], "text-font": FONT, "text-size": 12, "text-offset": [0, offset] },
  paint: { "text-color": colour(ink), "text-halo-color": colour("--surface"), "text-halo-width": 2 },
});

function zoneLayers(source) {
  const ink = ["match", ["get", "kind"], "closed", colour("--critical"), "surge", colour("--warning"), colour("--accent")];
  const isPoint = ["==", ["geometry-type"], "Point"];
  return [
    { id: source, type: "fill", source, filter: ["==", ["geometry-type"], "Polygon"], paint: { "fill-color": ink, "fill-opacity": 0.12 } },
    { id: `${source}-edges`, type: "line", source, paint: { "line-color": ink, "line-width": 2, "line-dasharray": [3, 2] } },
    {
      id: `${source}-points`, type: "circle", source, filter: isPoint,
      paint: { "circle-radius": 9, "circle-color": ink, "circle-opacity": 0.15, "circle-stroke-color": ink, "circle-stroke-width": 2 },
    },
  ];
}

export const isCrowded = () => allBins().length > 2000;

export function ownLayers() {
  const crowding = isCrowded() ? 1.8 : 1;
  const width = (scale) => byZoom(10, ["*", ["get", "weight"], (1.5 * scale) / crowding], 16, ["*", ["get", "weight"], 4.5 * scale]);
  const route = (part, paint) => ({
    id: `routes-${part}`, type: "line", source: "routes", filter: ["==", ["get", "part"], part], layout: ROUND,
    paint: { "line-color": ["get", "colour"], ...paint },
  });
  return [
    ...zoneLayers("zones"),
    route("replaced", { "line-width": width(0.45), "line-opacity": 0.6, "line-dasharray": [1, 2.5] }),
    route("done", { "line-width": width(0.6), "line-opacity": ["*", ["get", "opacity"], 0.3] }),
    route("ahead", { "line-width": width(1), "line-opacity": ["get", "opacity"] }),
    binLayer("bins", ["out", "unknown", "low", "half"], crowding),
    binLayer("bins-full", ["high", "over"], crowding),
    { ...noteLayer("doubts", "--warning", 1.25), minzoom: isCrowded() ? 14 : 12 },
    noteLayer("order", "--ink", -1.25),
    ...zoneLayers("picked"),
  ];
}
