// Every bin, to search and sort.
import { ago, capital, clock, count, number } from "../../shared/format.js";
import { html, icon, nothing, repeat } from "../../shared/html.js";
import { addBin } from "../bin_form.js";
import { live, revisions } from "../live.js";
import { allBins, binsOf, currentPlan, hasLevels, isLoaded, now, stopsByJob } from "../model.js";
import { empty, gauge, loading, menu, tag } from "../parts.js";
import { linkTo, mayChange, panelLink, place, redraw, remembered, state } from "../state.js";

const PAGE = 50;
const stopOf = (bin) => stopsByJob().get(bin.id);
/** Each has its words, its test, and whether it is offered only while some bin passes it.
 * @type {Record<string, [string, (bin: any) => unknown, boolean?]>} */
const FILTERS = {
  all: ["All", () => true],
  full: ["Full", (bin) => bin.band === "over"],
  risk: ["Full within 24 h", (bin) => bin.isAtRisk],
  planned: ["In the plan", stopOf],
  quiet: ["No reading today", (bin) => bin.isQuiet],
  damaged: ["Damaged", (bin) => live.damaged.has(bin.id), true],
  unconfirmed: ["Still there?", (bin) => bin.isUnconfirmed, true],
  out: ["Not in service", (bin) => !bin.inService, true],
};
const offered = remembered(
  () => [allBins(), revisions.damaged, place().show],
  () => Object.entries(FILTERS).filter(([name, [, passes, isRare]]) => !isRare || name === place().show || allBins().some(passes)),
);

function planCell(bin) {
  const stop = stopOf(bin);
  if (!stop) return currentPlan()?.unserved.some(({ id }) => id === bin.id) ? tag({ text: "Left out", severity: "warning" }) : "–";
  if (stop.status === "planned") return `${stop.vehicle} at ${clock(stop.expected)}`;
  return tag(stop.status === "done" ? { text: "Emptied", severity: "info" } : { text: "Not emptied", severity: "critical" });
}

const age = (time) => (time ? ago(time, now()) : "–");
const COLUMNS = [
  { label: "Bin", key: (bin) => bin.label, cell: (bin) => html`<a class="subject" href=${panelLink({ bin: bin.id })}>${bin.label}</a> ${live.damaged.has(bin.id) ? tag({ text: "Damaged", severity: "warning" }) : nothing}${bin.name ? html`<small>${bin.id}</small>` : nothing}` },
  { label: "Fill", key: (bin) => bin.fill, isHighFirst: true, cell: gauge },
  { label: "Risk in 24 h", key: (bin) => bin.risk, isHighFirst: true, kind: "optional", cell: (bin) => (bin.risk === null ? "–" : `${bin.risk}%`) },
  { label: "Material", key: (bin) => bin.material, kind: "optional", cell: (bin) => html`${capital(bin.material)}<small>${number(bin.volume)} l</small>` },
  { label: "Plan", key: (bin) => stopOf(bin)?.expected, kind: "optional", cell: planCell },
  { label: "Last emptied", key: (bin) => bin.emptied, kind: "optional", cell: (bin) => age(bin.emptied) },
  { label: "Last heard", key: (bin) => bin.heard, kind: "optional", cell: (bin) => age(bin.heard) },
];

/** @type {{ query: string, column: typeof COLUMNS[number], isDescending: boolean, page: number, levels: number }} */
const list = { query: "", column: COLUMNS[1], isDescending: true, page: 0, levels: 0 };
const collator = new Intl.Collator(undefined, { numeric: true });
const plain = (...texts) => texts.join(" ").normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const searchTexts = remembered(
  () => [revisions.bins],
  () => allBins().map((bin) => plain(bin.id, bin.name, bin.material, bin.sensor, bin.site)),
);
const alerted = remembered(() => [live.alerts.get(place().alert)], () => new Set(live.alerts.get(place().alert)?.bins));
const filterName = () => Object.keys(FILTERS).find((name) => name === place().show) ?? "all";

function compare(a, b) {
  if (a == null || b == null) return Number(a == null) - Number(b == null); // the unknown come last, either way
  return (typeof a === "string" ? collator.compare(a, b) : a - b) * (list.isDescending ? -1 : 1);
}

const listedIds = remembered(
  () => [
    list.query, list.column, list.isDescending, list.levels, filterName(), alerted(),
    revisions.bins, revisions.routes, revisions.damaged, hasLevels(),
  ],
  () => {
    const [words, texts] = [plain(list.query).split(/\s+/), searchTexts()];
    const passes = place().alert ? (bin) => alerted().has(bin.id) : FILTERS[filterName()][1];
    const bins = allBins().filter((bin, index) => passes(bin) && words.every((word) => texts[index].includes(word)));
    return bins.map((bin) => [list.column.key(bin), bin.id]).sort(([a], [b]) => compare(a, b)).map(([, id]) => id);
  },
);

function change(changes) {
  Object.assign(list, { page: 0 }, changes);
  redraw();
}

function heading(column) {
  const isSorted = column === list.column;
  const sort = () => change({ column, isDescending: isSorted ? !list.isDescending : Boolean(column.isHighFirst) });
  return html`
    <th scope="col" class=${column.kind ?? ""} aria-sort=${isSorted ? (list.isDescending ? "descending" : "ascending") : nothing}>
      <button @click=${sort}>${column.label}${isSorted ? icon(list.isDescending ? "arrow-down" : "arrow-up") : nothing}</button>
    </th>`;
}

function results() {
  // Rows keep their places while someone is pointing at them or tabbing through them.
  if (!document.querySelector(".bins tbody:is(:hover, :focus-within)")) list.levels = revisions.levels;
  const ids = listedIds();
  if (!ids.length) return empty("search", "No bin matches", "Try fewer words, or another filter.");
  const lastPage = Math.ceil(ids.length / PAGE) - 1;
  const page = Math.min(list.page, lastPage);
  const bins = binsOf(ids.slice(page * PAGE, (page + 1) * PAGE));
  const row = (bin) => html`<tr aria-current=${place().bin === bin.id}>${COLUMNS.map((column) => html`<td class=${column.kind ?? ""}>${column.cell(bin)}</td>`)}</tr>`;
  return html`
    <div class="scroller">
      <table aria-label="Bins">
        <thead><tr>${COLUMNS.map(heading)}</tr></thead>
        <tbody>${repeat(bins, (bin) => bin.id, row)}</tbody>
      </table>
    </div>
    <footer>
      <p class="muted">${number(page * PAGE + 1)}–${number(page * PAGE + bins.length)} of ${count(ids.length, "bin")}</p>
      <button class="button" ?disabled=${page === 0} @click=${() => change({ page: page - 1 })}>Previous</button>
      <button class="button" ?disabled=${page === lastPage} @click=${() => change({ page: page + 1 })}>Next</button>
    </footer>`;
}

const GIS_FILES = {
  "all.gpkg": "Everything as GeoPackage", "bins.geojson": "Bins as GeoJSON", "sites.geojson": "Sites as GeoJSON",
  "rounds.geojson": "Rounds as GeoJSON", "routes.geojson": "Routes as GeoJSON",
};

export const binsView = () => html`
  <header class="heading">
    <h1>Bins</h1>
    <div class="actions">
      ${state.city.residents ? html`<a class="button" href="/labels">${icon("qr-code")}QR labels</a>` : nothing}
      ${mayChange() ? html`<button class="button primary" @click=${addBin}>${icon("plus")}Add a bin</button>` : nothing}
      ${menu("Export", Object.entries(GIS_FILES).map(([file, label]) => html`<a href="/api/gis/${file}" download>${icon("download")}${label}</a>`))}
    </div>
  </header>
  <div class="actions">
    <label class="search">
      ${icon("search")}
      <input type="search" aria-label="Search bins" placeholder="Name, id, material, sensor or site" .value=${list.query} @input=${({ target }) => change({ query: target.value })}>
    </label>
    <nav class="segments" aria-label="Filter">
      ${offered().map(([show, [label]]) => html`<a href=${linkTo({ view: "bins", show })} aria-current=${show === filterName() && !place().alert} @click=${() => change({})}>${label}</a>`)}
      ${place().alert ? html`<a href=${location.hash} aria-current="true">${capital(live.alerts.get(place().alert)?.kind ?? "cleared alert")}</a>` : nothing}
    </nav>
  </div>
  <div class="card list">${isLoaded() ? results() : loading()}</div>`;
