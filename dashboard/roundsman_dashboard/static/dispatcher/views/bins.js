// Every bin, to search and sort.
import { ago, clock, number, percent, termLabel } from "../../shared/format.js";
import { html, icon, nothing, repeat } from "../../shared/html.js";
import { measure } from "../../shared/units.js";
import { t, term, words } from "../../shared/words.js";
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
  all: [t`All`, () => true],
  full: [t`Full`, (bin) => bin.band === "over"],
  risk: [t`Full within 24 h`, (bin) => bin.isAtRisk],
  planned: [t`In the plan`, stopOf],
  quiet: [t`No reading today`, (bin) => bin.isQuiet],
  damaged: [t`Damaged`, (bin) => live.damaged.has(bin.id), true],
  unconfirmed: [t`Still there?`, (bin) => bin.isUnconfirmed, true],
  out: [t`Not in service`, (bin) => !bin.inService, true],
};
const offered = remembered(
  () => [allBins(), revisions.damaged, place().show],
  () => Object.entries(FILTERS).filter(([name, [, passes, isRare]]) => !isRare || name === place().show || allBins().some(passes)),
);

function planCell(bin) {
  const stop = stopOf(bin);
  if (!stop) return currentPlan()?.unserved.some(({ id }) => id === bin.id) ? tag({ text: t`Left out`, severity: "warning" }) : "–";
  if (stop.status === "planned") return t`${stop.vehicle} at ${clock(stop.expected)}`;
  return tag(stop.status === "done" ? { text: t`Emptied`, severity: "info" } : { text: t`Not emptied`, severity: "critical" });
}

const age = (time) => (time ? ago(time, now()) : "–");
const COLUMNS = [
  { label: t`Bin`, key: (bin) => bin.label, cell: (bin) => html`<a class="subject" href=${panelLink({ bin: bin.id })}>${bin.label}</a> ${live.damaged.has(bin.id) ? tag({ text: t`Damaged`, severity: "warning" }) : nothing}${bin.name ? html`<small>${bin.id}</small>` : nothing}` },
  { label: t`Fill`, key: (bin) => bin.fill, isHighFirst: true, cell: gauge },
  { label: t`Risk in 24 h`, key: (bin) => bin.risk, isHighFirst: true, kind: "optional", cell: (bin) => percent(bin.risk === null ? null : bin.risk / 100) },
  { label: t`Material`, key: (bin) => bin.material, kind: "optional", cell: (bin) => html`${termLabel(bin.material)}<small>${measure(bin.volume, "l")}</small>` },
  { label: t`Plan`, key: (bin) => stopOf(bin)?.expected, kind: "optional", cell: planCell },
  { label: t`Last emptied`, key: (bin) => bin.emptied, kind: "optional", cell: (bin) => age(bin.emptied) },
  { label: t`Last heard`, key: (bin) => bin.heard, kind: "optional", cell: (bin) => age(bin.heard) },
];

/** @type {{ query: string, column: typeof COLUMNS[number], isDescending: boolean, page: number, levels: number }} */
const list = { query: "", column: COLUMNS[1], isDescending: true, page: 0, levels: 0 };
const collator = new Intl.Collator(words.locale, { numeric: true });
const plain = (...texts) => texts.join(" ").normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const searchTexts = remembered(
  () => [revisions.bins],
  () => allBins().map((bin) => plain(bin.id, bin.name, bin.material, term(bin.material), bin.sensor, bin.site)),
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
    const [wanted, texts] = [plain(list.query).split(/\s+/), searchTexts()];
    const passes = place().alert ? (bin) => alerted().has(bin.id) : FILTERS[filterName()][1];
    const bins = allBins().filter((bin, index) => passes(bin) && wanted.every((word) => texts[index].includes(word)));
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
  if (!ids.length) return empty("search", t`No bin matches`, t`Try fewer words, or another filter.`);
  const lastPage = Math.ceil(ids.length / PAGE) - 1;
  const page = Math.min(list.page, lastPage);
  const bins = binsOf(ids.slice(page * PAGE, (page + 1) * PAGE));
  const row = (bin) => html`<tr aria-current=${place().bin === bin.id}>${COLUMNS.map((column) => html`<td class=${column.kind ?? ""}>${column.cell(bin)}</td>`)}</tr>`;
  return html`
    <div class="scroller">
      <table aria-label=${t`Bins`}>
        <thead><tr>${COLUMNS.map(heading)}</tr></thead>
        <tbody>${repeat(bins, (bin) => bin.id, row)}</tbody>
      </table>
    </div>
    <footer>
      <p class="muted">${t`${number(page * PAGE + 1)}–${number(page * PAGE + bins.length)} of ${ids.length} [bin|bins]`}</p>
      <button class="button" ?disabled=${page === 0} @click=${() => change({ page: page - 1 })}>${t`Previous`}</button>
      <button class="button" ?disabled=${page === lastPage} @click=${() => change({ page: page + 1 })}>${t`Next`}</button>
    </footer>`;
}

const GIS_FILES = {
  "all.gpkg": t`Everything as GeoPackage`, "bins.geojson": t`Bins as GeoJSON`, "sites.geojson": t`Sites as GeoJSON`,
  "rounds.geojson": t`Rounds as GeoJSON`, "routes.geojson": t`Routes as GeoJSON`,
};

export const binsView = () => html`
  <header class="heading">
    <h1>${t`Bins`}</h1>
    <div class="actions">
      ${state.city.residents ? html`<a class="button" href="/labels">${icon("qr-code")}${t`QR labels`}</a>` : nothing}
      ${mayChange() ? html`<button class="button primary" @click=${addBin}>${icon("plus")}${t`Add a bin`}</button>` : nothing}
      ${menu(t`Export`, Object.entries(GIS_FILES).map(([file, label]) => html`<a href="/api/gis/${file}" download>${icon("download")}${label}</a>`))}
    </div>
  </header>
  <div class="actions">
    <label class="search">
      ${icon("search")}
      <input type="search" aria-label=${t`Search bins`} placeholder=${t`Name, id, material, sensor or site`} .value=${list.query} @input=${({ target }) => change({ query: target.value })}>
    </label>
    <nav class="segments" aria-label=${t`Filter`}>
      ${offered().map(([show, [label]]) => html`<a href=${linkTo({ view: "bins", show })} aria-current=${show === filterName() && !place().alert} @click=${() => change({})}>${label}</a>`)}
      ${place().alert ? html`<a href=${location.hash} aria-current="true">${termLabel(live.alerts.get(place().alert)?.kind ?? t`cleared alert`)}</a>` : nothing}
    </nav>
  </div>
  <div class="card list">${isLoaded() ? results() : loading()}</div>`;
