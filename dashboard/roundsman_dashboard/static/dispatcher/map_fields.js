// Fields that are filled in on the map.
import { control, group, position } from "../shared/fields.js";
import { html, icon, nothing } from "../shared/html.js";
import { t } from "../shared/words.js";
import { binsIn } from "./areas.js";
import { hasMap } from "./map/index.js";
import { drawArea, pickBins, pickPlace } from "./map/picking.js";
import { allBins, binOf } from "./model.js";
import { state } from "./state.js";

const NEAR_DEGREES = 1;
const MOST_CHIPS = 100;
const MOST_SUGGESTED = 20;

function refuseSwapped({ lat, lon }) {
  const isNear = (north, east) => state.city.depots.some((depot) => Math.hypot(depot.lat - north, depot.lon - east) < NEAR_DEGREES);
  if (!isNear(lat, lon) && isNear(lon, lat)) throw new Error(t`The latitude and the longitude look swapped. Exchange them.`);
}

export const placeField = (required = !state.city.matrix) =>
  position(t`Position`, { required, check: refuseSwapped, pick: hasMap() ? pickPlace : null });

export const whereText = ({ area, bins }) => (area ? t`an area with ${binsIn(area).length} [bin|bins]` : t`${bins?.length ?? 0} [bin|bins]`);

function suggested(query) {
  const words = query.trim().toLowerCase();
  return words ? allBins().filter((bin) => `${bin.id} ${bin.label}`.toLowerCase().includes(words)).slice(0, MOST_SUGGESTED) : [];
}

function drawWhere({ area, bins, query }, set) {
  const chosen = (changes) => set({ area: null, bins: [], query: "", ...changes });
  const button = (name, label, action) => html`<button class="button" type="button" @click=${action}>${icon(name)}${label}</button>`;
  const chip = (id, name, next) => html`<button type="button" @click=${() => chosen({ bins: next })}>${binOf(id)?.label ?? id}${binOf(id)?.name ? html`<small>${id}</small>` : nothing}${icon(name)}</button>`;
  const found = suggested(query).filter((bin) => !bins.includes(bin.id));
  return group(t`Where`, html`
    ${hasMap() ? html`
      <div class="actions">
        ${button("scan", area ? t`Draw the area again` : t`Draw an area on the map`, () => drawArea((drawn) => chosen({ area: drawn })))}
        ${button("map-pin", t`Pick bins on the map`, () => pickBins(bins, (ids) => chosen({ bins: ids })))}
      </div>` : nothing}
    ${control("search", query, (typed) => set({ area, bins, query: typed }), { label: t`Find a bin`, hint: t`Or find bins by name or id` })}
    ${found.length ? html`<div class="chips" role="group" aria-label=${t`Bins found`}>${found.map((bin) => chip(bin.id, "plus", [...bins, bin.id]))}</div>` : nothing}
    <p role="status">${area || bins.length ? t`Chosen: ${whereText({ area, bins })}.` : ""}</p>
    ${bins.length ? html`<div class="chips" role="group" aria-label=${t`Bins chosen; press one to take it off`}>${bins.slice(0, MOST_CHIPS).map((id) => chip(id, "x", bins.filter((other) => other !== id)))}</div>` : nothing}`);
}

/** An `area`, or else `bins`.
 * @type {Field} */
export const whereField = {
  label: t`Where`, names: ["area", "bins"], draw: drawWhere, say: whereText,
  read: ({ area, bins }) => ({ area: area ?? null, bins: bins ?? [], query: "" }),
  write({ area, bins }) {
    if (!area && !bins.length) throw new Error(t`Where: draw an area, or choose at least one bin.`);
    return { area, bins: area ? null : bins };
  },
};
