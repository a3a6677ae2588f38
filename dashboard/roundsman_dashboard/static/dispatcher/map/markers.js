// Trucks, depots, tips, pickups and what is chosen, as elements above the map.
import { html, icon, render } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { Marker } from "/static/vendor/maplibre/maplibre-gl.mjs";
import { allPickups, allTrucks, conditionOf, isClosed, isWaiting, jobOf, now } from "../model.js";
import { go, panelLink, place, state } from "../state.js";

const GLIDE_MS = 500;
const OLD_POSITION_S = 30 * 60;
const MOST_NAMED_TRUCKS = 15;
const MOST_PICKUPS = 200; // those due first
const AT_DEPOT_DEGREES = 0.001;

function sites() {
  const { depots, facilities } = state.city;
  return [...depots, ...facilities].map((site, index) => {
    const isTip = index >= depots.length;
    const picture = isClosed(site.id) ? "ban" : isTip ? "factory" : "warehouse";
    const content = html`
      <span class="site ${isTip ? "opens" : ""} ${isClosed(site.id) ? "closed" : ""}" @click=${(event) => open(event, { facility: site.id })}>
        <i>${icon(picture)}</i><span>${site.name ?? site.id}${isClosed(site.id) ? ` (${t`closed`})` : ""}</span>
      </span>`;
    return { ...site, key: `site ${index}`, content };
  });
}

const isParked = (truck) =>
  !truck.broken && state.city.depots.some((depot) => Math.hypot(depot.lat - truck.lat, depot.lon - truck.lon) < AT_DEPOT_DEGREES);

function trucks() {
  const out = allTrucks().filter((truck) => !isParked(truck));
  return out.map((truck) => {
    const isNamed = out.length <= MOST_NAMED_TRUCKS || truck.broken || place().truck === truck.id;
    // The timeline has a link for each truck, so the keyboard need not visit these as well.
    const content = html`
      <span class="truck opens ${isNamed ? "" : "small"} ${truck.broken ? "broken" : ""} ${now() - truck.time > OLD_POSITION_S ? "old" : ""}"
        .style=${`--own: var(${truck.colour})`} title="${truck.id}: ${conditionOf(truck).text}" @click=${(event) => open(event, { truck: truck.id })}>
        <i>${icon(truck.broken ? "wrench" : "truck")}</i><span>${truck.id}</span>
      </span>`;
    return { ...truck, key: `truck ${truck.id}`, content };
  });
}

function open(event, panel) {
  event.stopPropagation();
  go(panelLink(panel));
}

const pickups = () => allPickups().filter(isWaiting).slice(0, MOST_PICKUPS).map((pickup) => ({
  ...pickup,
  key: `pickup ${pickup.id}`,
  content: html`<span class="pickup-mark opens ${pickup.state}" title=${t`Pickup: ${pickup.label}`} @click=${(event) => open(event, { pickup: pickup.id })}>${icon("sofa")}</span>`,
}));

function chosen() {
  const job = jobOf(place().bin ?? place().pickup ?? state.stop);
  return job ? [{ ...job, key: `chosen ${job.id}`, content: html`<span class="chosen"></span>` }] : [];
}

export class Markers {
  #map;
  #shown = new Map();

  constructor(map) {
    this.#map = map;
  }

  update() {
    const all = [...sites(), ...pickups(), ...trucks(), ...chosen()];
    const wanted = new Map(all.filter(({ lat }) => lat != null).map((item) => [item.key, item]));
    for (const [key, { marker }] of this.#shown) {
      if (wanted.has(key)) continue;
      marker.remove();
      this.#shown.delete(key);
    }
    for (const [key, { lat, lon, content }] of wanted) {
      if (!this.#shown.has(key)) this.#shown.set(key, { marker: this.#add(lon, lat), lat, lon });
      const shown = this.#shown.get(key);
      render(content, shown.marker.getElement());
      if (shown.lat !== lat || shown.lon !== lon) glide(Object.assign(shown, { lat, lon }));
    }
  }

  #add(lon, lat) {
    const element = Object.assign(document.createElement("div"), { ariaHidden: "true" });
    return new Marker({ element, subpixelPositioning: true }).setLngLat([lon, lat]).addTo(this.#map);
  }
}

function glide(shown) {
  const from = shown.marker.getLngLat();
  const began = performance.now();
  const isInstant = matchMedia("(prefers-reduced-motion: reduce)").matches;
  cancelAnimationFrame(shown.frame);
  (function step() {
    const share = isInstant ? 1 : Math.min(1, (performance.now() - began) / GLIDE_MS);
    shown.marker.setLngLat([from.lng + (shown.lon - from.lng) * share, from.lat + (shown.lat - from.lat) * share]);
    if (share < 1) shown.frame = requestAnimationFrame(step);
  })();
}
