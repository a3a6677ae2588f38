// What lies under the bins: raster tiles, a style from a tile server, the city's own streets, or nothing.
import { OSM_CREDIT, streetMap } from "../../shared/streets.js";
import { t } from "../../shared/words.js";
import { state } from "../state.js";
import { rasterLayer } from "./style.js";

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
  const { basemap, streets, tiles } = state.city;
  const hasRaster = basemap && isRaster(basemap);
  const { sources, layers } = streetMap({ streets, tiles: hasRaster ? null : tiles });
  if (hasRaster) sources.tiles = { type: "raster", tiles: [basemap], tileSize: 256, maxzoom: 19 };
  return { version: 8, sources, layers: hasRaster ? [...layers, rasterLayer()] : layers };
}

/** As markup, which is how MapLibre takes them. */
export function credits() {
  const { basemap_credit: credit, tiles, osrm } = state.city;
  const texts = [credit, tiles ? OSM_CREDIT : osrm && t`Routes © OpenStreetMap contributors`].filter(Boolean);
  return texts.map((textContent) => Object.assign(document.createElement("span"), { textContent }).innerHTML);
}
