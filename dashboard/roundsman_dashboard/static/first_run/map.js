// The bins as they were read, with the yard and the tip.
import { html, icon, render } from "../shared/html.js";
import { colour, OSM_CREDIT, streetMap } from "../shared/streets.js";
import { measure } from "../shared/units.js";
import { mapWords, t, term } from "../shared/words.js";
import * as maplibre from "/static/vendor/maplibre/maplibre-gl.mjs";

export const COLOURS = ["--route-0", "--fill-high", "--route-1", "--route-2", "--fill-over", "--fill-half"];
const PICTURES = { yard: "warehouse", tip: "factory" };

export class RegisterMap {
  #markers = new Map();
  #bounds = new maplibre.LngLatBounds();

  /** It throws in a browser that cannot draw it. */
  constructor(container, clicked, tiles) {
    const paint = {
      "circle-radius": ["interpolate", ["linear"], ["zoom"], 10, 2.5, 17, 8], "circle-color": ["get", "colour"],
      "circle-stroke-color": colour("--surface"), "circle-stroke-width": 0.7,
    };
    const streets = streetMap({ tiles });
    /** @type {any} */
    const style = {
      version: 8,
      sources: { ...streets.sources, bins: { type: "geojson", data: { type: "FeatureCollection", features: [] } } },
      layers: [...streets.layers, { id: "bins", type: "circle", source: "bins", paint }],
    };
    const map = new maplibre.Map({
      container, style, maxZoom: 19, attributionControl: false, dragRotate: false, touchPitch: false,
      locale: mapWords(t`Map of the bins`),
    });
    const tip = new maplibre.Popup({ closeButton: false, closeOnClick: false, focusAfterOpen: false, offset: 10, className: "tip" });
    this.map = map;
    this.loaded = map.once("style.load");
    map.touchZoomRotate.disableRotation();
    map.addControl(new maplibre.NavigationControl({ showCompass: false }), "top-right").addControl(new maplibre.ScaleControl(), "top-left");
    if (tiles) map.addControl(new maplibre.AttributionControl({ customAttribution: OSM_CREDIT }));
    map.on("click", ({ lngLat }) => clicked({ lat: Number(lngLat.lat.toFixed(6)), lon: Number(lngLat.wrap().lng.toFixed(6)) }));
    map.on("mousemove", "bins", ({ lngLat, features }) => tip.setLngLat(lngLat).setText(features?.[0].properties.words).addTo(map));
    map.on("mouseleave", "bins", () => tip.remove());
  }

  async showBins(bins, materials) {
    const colours = new Map(materials.map(([name], index) => [name, colour(COLOURS[index] ?? "--edge")]));
    const features = bins.map(([id, name, lat, lon, material, volume]) => ({
      type: "Feature",
      geometry: { type: "Point", coordinates: [lon, lat] },
      properties: { colour: colours.get(material), words: [id, name, term(material), measure(volume, "l")].filter(Boolean).join(" · ") },
    }));
    const bounds = new maplibre.LngLatBounds();
    for (const { geometry } of features) bounds.extend(geometry.coordinates);
    await this.loaded;
    /** @type {maplibre.GeoJSONSource} */ (this.map.getSource("bins")).setData({ type: "FeatureCollection", features });
    if (bounds.isEmpty() || (!this.#bounds.isEmpty() && String(bounds) === String(this.#bounds))) return;
    this.#bounds = bounds;
    this.map.resize().fitBounds(bounds, { padding: 50, maxZoom: 16, duration: 0 });
  }

  showPlace(name, spot) {
    if (!spot || Math.abs(spot.lat) > 90) return this.#markers.get(name)?.remove();
    if (!this.#markers.has(name)) {
      const element = Object.assign(document.createElement("div"), { ariaHidden: "true" });
      render(html`<span class="site"><i>${icon(PICTURES[name])}</i><span>${name === "yard" ? t`Yard` : t`Tip`}</span></span>`, element);
      this.#markers.set(name, new maplibre.Marker({ element }));
    }
    this.#markers.get(name).setLngLat([spot.lon, spot.lat]).addTo(this.map);
  }
}
