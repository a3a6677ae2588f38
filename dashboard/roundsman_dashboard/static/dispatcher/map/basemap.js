// What lies under the bins: raster tiles, a style from a tile server, the city's own streets, or nothing.
import { t } from "../../shared/words.js";
import { state } from "../state.js";
import { colour, rasterLayer, streetLayers } from "./style.js";

const isRaster = (url) => url.includes("{z}");

/** Another server's style, or null. */
export async function fetchStyle() {
  const { basemap } = state.city;
  if (!basemap || isRaster(basemap)) return null;
  const style = await (await fetch(basemap, { signal: AbortSignal.timeout(5000) })).json();
  if (!Array.isArray(style.layers)) throw new Error("dashboard.basemap is not a MapLibre style");
  return style;
}

export function ownBasemap() {
  const { basemap, streets } = state.city;
  const sources = {};
  if (streets) sources.streets = { type: "geojson", data: `${location.origin}/api/city/streets` };
  if (basemap && isRaster(basemap)) sources.tiles = { type: "raster", tiles: [basemap], tileSize: 256, maxzoom: 19 };
  const land = { id: "land", type: "background", paint: { "background-color": colour("--map-land") } };
  return { version: 8, sources, layers: [land, ...(streets ? streetLayers() : []), ...(sources.tiles ? [rasterLayer()] : [])] };
}

/** As markup, which is how MapLibre takes them. */
export function credits() {
  const texts = [state.city.basemap_credit, state.city.osrm && t`Routes © OpenStreetMap contributors`].filter(Boolean);
  return texts.map((textContent) => Object.assign(document.createElement("span"), { textContent }).innerHTML);
}
