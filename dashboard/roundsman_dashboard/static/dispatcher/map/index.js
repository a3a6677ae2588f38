// The map as views use it. It is made once, and lives on while other views are shown.
import { html, icon, nothing } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { mappedTrucks } from "../editing/shown.js";
import { revisions } from "../live.js";
import { allBins, BANDS, hasLevels, isLoaded } from "../model.js";
import { binTile, loading } from "../parts.js";
import { redraw, remembered, state } from "../state.js";
import { pickingHint } from "./picking.js";

const MOST_TILES = 400;

const container = Object.assign(document.createElement("div"), { className: "map" });
const hasPlaces = remembered(() => [revisions.bins], () => allBins().some((bin) => bin.lat !== null));
let isBegun = false;
let cannotDraw = false;

export let cityMap = /** @type {import("./city_map.js").CityMap | null} */ (null);
export const hasMap = () => hasPlaces() && !cannotDraw;

async function begin() {
  isBegun = true;
  try {
    const { CityMap } = await import("./city_map.js"); // a megabyte, which the other views can do without
    cityMap = await CityMap.create(container);
  } catch (error) {
    console.warn(error);
    cannotDraw = true;
  }
  redraw();
}

const hasOut = remembered(() => [revisions.bins], () => allBins().some((bin) => !bin.inService));

const legend = () => html`
  <ul class="legend" aria-label=${t`Legend`}>
    ${BANDS.map((band) => html`<li><i class="dot ${band.id}"></i>${band.label}</li>`)}
    <li><i class="dot quiet"></i>${t`No reading today`}</li>
    <li><i class="dot planned"></i>${t`Still to empty`}</li>
    ${mappedTrucks().some((truck) => truck.legs) ? html`<li><i class="dotted"></i>${t`As published`}</li>` : nothing}
    ${hasOut() ? html`<li><i class="dot out"></i>${t`Not in service`}</li>` : nothing}
  </ul>`;

const fullest = remembered(() => [allBins()], () => allBins().toSorted((a, b) => b.fill - a.fill).slice(0, MOST_TILES));

const tiles = (reason) => html`
  <div class="tiles">
    <p class="muted">${t`${reason}, so here they are, fullest first.`}</p>
    <ul>${fullest().map(binTile)}</ul>
    ${allBins().length > MOST_TILES ? html`<a href="#/bins">${t`All the bins`}</a>` : nothing}
  </div>`;

function hint() {
  if (state.picking) return pickingHint(state.picking);
  if (!cityMap?.hasBins || !hasLevels()) return html`<p class="hint"><i class="spinner"></i>${cityMap?.hasBins ? t`Estimating fill levels…` : t`Drawing the map…`}</p>`;
  return cityMap.lacksTiles ? html`<p class="hint">${icon("info")}${t`The basemap cannot be loaded. Bins and routes are not affected.`}</p>` : nothing;
}

export function mapArea() {
  if (!isLoaded()) return loading();
  if (!hasMap()) {
    const reason = hasPlaces() ? t`This browser cannot draw the map` : t`The bins have no coordinates`;
    return html`${tiles(reason)}${state.picking ? pickingHint({ ...state.picking, hint: () => `${reason}.` }) : nothing}`;
  }
  if (!isBegun) begin();
  queueMicrotask(() => cityMap?.update()); // once the container is in the page
  return html`
    ${container} ${hint()} ${legend()}
    <button class="button fit" title=${t`Show the whole city`} aria-label=${t`Show the whole city`} @click=${() => cityMap?.showAll()}>${icon("scan")}</button>`;
}
