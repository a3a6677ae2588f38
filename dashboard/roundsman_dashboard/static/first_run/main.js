// Makes a city of a register, and then waits for its dashboard.
import { call, fetchSession, withQuery } from "../shared/api.js";
import { asOneFile, fileButton, takeDrops } from "../shared/files.js";
import { drawForm, newForm, rebase, valuesOf, withoutNulls } from "../shared/form.js";
import { number, termLabel } from "../shared/format.js";
import { element, html, icon, nothing, notice, render } from "../shared/html.js";
import { t } from "../shared/words.js";
import { chosenColumns, cityOf, fleetFields, mainColumns, otherColumns, placeFields, readingFields, spotOf, usedColumns } from "./forms.js";
import { COLOURS, RegisterMap } from "./map.js";

const TYPING_MS = 500;
const POLL_MS = 500;
const SLOW_START_MS = 45_000;

const container = Object.assign(document.createElement("div"), { className: "map" });
/** @type {FirstRunState} */
const page = { session: {}, columns: {}, turn: 0 };
export let registerMap = /** @type {RegisterMap | null | undefined} */ (undefined);
let typing;

const placing = (name) => (_, done) => {
  page.placing = { name, done };
  draw();
};
const forms = {
  main: newForm([]), other: newForm([]), options: newForm(readingFields()),
  places: newForm(placeFields(placing)), fleet: newForm(fleetFields({})),
};
const choices = () => ({ ...withoutNulls(valuesOf(forms.options)), columns: page.columns });

function placed(position) {
  const done = page.placing?.done;
  page.placing = null;
  done?.(position);
}

function makeMap() {
  try {
    return new RegisterMap(container, placed, page.session.tiles);
  } catch (error) {
    console.warn(error);
    forms.places.fields = placeFields(() => null);
    return null;
  }
}

function show(reading) {
  Object.assign(page, { reading, hadProblem: page.hadProblem || Boolean(reading.problem) });
  const used = { ...usedColumns(reading), ...page.columns };
  [forms.main, forms.other] = [mainColumns, otherColumns].map((fields) => newForm(fields(reading), used));
  if (!reading.problem) {
    forms.fleet.fields = fleetFields(reading);
    rebase(forms.fleet, { ...reading.shift, name: page.session.name, timezone: reading.timezone, vehicles: reading.vehicles });
  }
  draw();
  if (registerMap === undefined) registerMap = makeMap();
  registerMap?.showBins(reading.bins ?? [], reading.materials ?? []);
}

/** Of several that are under way, only the last counts. */
async function busyWith(work) {
  clearTimeout(typing);
  const turn = ++page.turn;
  Object.assign(page, { isBusy: true, failure: "", refusal: "" });
  draw();
  try {
    await work(() => turn === page.turn);
  } catch (error) {
    if (turn === page.turn) page.failure = error.message;
  }
  if (turn === page.turn) page.isBusy = false;
  draw();
}

async function readAgain(isLatest) {
  const reading = await call("POST", "/first-run/readings", { upload: page.upload, choices: choices() });
  if (isLatest()) show(reading);
}

const take = (files) => busyWith(async (isLatest) => {
  const file = await asOneFile(files);
  const { upload } = await call("POST", withQuery("/first-run/register", { name: file.name }), file);
  if (!isLatest()) return;
  Object.assign(page, { upload, fileName: file.name, columns: {} });
  forms.options = newForm(readingFields());
  await readAgain(isLatest);
});

function columnChanged({ names: [role] }) {
  page.columns = chosenColumns(page.columns, { ...valuesOf(forms.main), ...valuesOf(forms.other) }, role);
  busyWith(readAgain);
}

function optionChanged() {
  clearTimeout(typing);
  Object.assign(page, { isBusy: true, turn: page.turn + 1 });
  typing = setTimeout(() => busyWith(readAgain), TYPING_MS);
  draw();
}

/** The dashboard takes this server's place. Only it has a health check. */
async function enter(link) {
  const began = performance.now();
  while (!(await fetch("/healthz").catch(() => null))?.ok) {
    page.isSlow = performance.now() - began > SLOW_START_MS;
    draw();
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  location.replace(link);
}

async function make(event) {
  event.preventDefault();
  if (page.isBusy || page.isMaking) return;
  try {
    const city = cityOf(valuesOf(forms.places), valuesOf(forms.fleet));
    Object.assign(page, { isMaking: true, refusal: "" });
    draw();
    const { link } = await call("POST", "/first-run/city", { upload: page.upload, choices: choices(), city });
    page.isMade = true;
    await enter(link);
  } catch (error) {
    const doubt = [0, 401].includes(error.status) ? ` ${t`If the terminal says that the city is running, use the link that it shows.`}` : "";
    Object.assign(page, { isMaking: false, refusal: error.message + doubt });
    draw();
  }
}

/** Enter in a field means no more than that the field is done. */
const ignoreEnter = (event) => event.key === "Enter" && event.target.matches("input:not([type=file])") && event.preventDefault();

const step = (index, title, body) => html`<section class="card stack" aria-label=${title}><h2><span class="sign">${index}</span>${title}</h2>${body}</section>`;
const fields = (form, changed = /** @type {Function} */ (draw)) => html`<div class="fields">${drawForm(form, changed)}</div>`;
const alert = (text) => (text ? html`<div role="alert">${notice("critical", text)}</div>` : nothing);

const fileStep = () => step(1, t`Your register of bins`, html`
  <p class="muted">${page.fileName ?? t`A table with a row for each bin and its position: CSV, Excel, ods, Shapefile (all its files), GeoPackage, GeoJSON, KML, JSON or an OpenStreetMap extract.`}</p>
  <div class=${page.reading ? "actions" : "drop"}>
    ${page.reading ? nothing : html`<b>${t`Drop the file here, or`}</b>`} ${fileButton(page.reading ? t`Take another file` : t`Choose a file`, take, page.reading ? "" : "primary")}
  </div>
  ${page.reading ? nothing : html`${page.isBusy ? html`<p role="status"><i class="spinner"></i> ${t`Reading…`}</p>` : nothing} ${alert(page.failure)}`}`);

const columnStep = ({ problem, notes = [], doubts = [], count: size, columns }) => step(2, t`Check the columns`, html`
  <p role="status">${page.isBusy ? html`<i class="spinner"></i> ${t`Reading…`}` : problem || page.failure ? "" : html`<b>${t`${size} [bin|bins]`}.</b> ${t`Do they lie where they should?`}`}</p>
  ${alert(page.failure || problem)}
  ${page.failure ? html`<div class="actions"><button class="button" type="button" @click=${() => busyWith(readAgain)}>${t`Try again`}</button></div>` : nothing}
  ${columns.length ? html`${fields(forms.main, columnChanged)}<details><summary>${t`More columns`}</summary>${fields(forms.other, columnChanged)}</details>` : nothing}
  <details ?open=${page.hadProblem}><summary>${t`Projection, sites and special trucks`}</summary>${fields(forms.options, optionChanged)}</details>
  ${notes.length ? html`<ul class="notes">${notes.map((note, index) => html`<li class=${doubts[index] ? "doubt" : ""}>${note}</li>`)}</ul>` : nothing}`);

const depotSteps = () => html`
  ${step(3, t`Place the yard and the tip`, fields(forms.places))}
  ${step(4, t`Name the trucks`, html`<p class="muted">${t`These are a guess at what it takes to empty every bin in one shift. All of it can be changed later.`}</p>${fields(forms.fleet)}`)}
  ${alert(page.refusal)}
  <button class="button primary go" ?disabled=${page.isBusy || page.isMaking || Boolean(page.failure)}>${page.isMaking ? t`Making the city…` : t`Get routes`}</button>
  <p class="muted">${t`This writes roundsman.toml and bins.csv in ${page.session.folder}.`}</p>`;

function mapArea({ materials = [], bins = [], count: size = 0 }) {
  const stop = () => {
    page.placing = null;
    draw();
  };
  const hint = page.placing
    ? html`<p class="hint asking">${icon("map-pin")}${page.placing.name === "yard" ? t`Click where the yard is.` : t`Click where the tip is.`}<button class="button" @click=${stop}>${t`Cancel`}</button></p>`
    : registerMap === null ? html`<p class="hint">${t`This browser cannot draw the map.`}</p>` : nothing;
  container.classList.toggle("picking", Boolean(page.placing));
  return html`
    <div class="map-area card">
      ${container} ${hint}
      <ul class="legend" aria-label=${t`Materials`} ?hidden=${!size}>
        ${materials.slice(0, COLOURS.length).map(([name, n], index) => html`<li><i class="dot" .style=${`background: var(${COLOURS[index]})`}></i>${termLabel(name)} ${number(n)}</li>`)}
        ${materials.length > COLOURS.length ? html`<li>${t`and ${materials.length - COLOURS.length} more`}</li>` : nothing}
        ${bins.length < size ? html`<li>${t`${number(bins.length)} of them are drawn`}</li>` : nothing}
      </ul>
    </div>`;
}

const starting = () => html`
  <div class="empty" role="status">
    <i class="spinner"></i><b>${t`The city is made, and its services are starting.`}</b>
    ${page.isSlow ? html`<p>${t`This takes longer than usual. The terminal says why.`}</p>` : nothing}
  </div>`;

function showPlaces() {
  try {
    for (const name of ["yard", "tip"]) registerMap?.showPlace(name, spotOf(valuesOf(forms.places), name));
  } catch {
    // half a position is being typed
  }
}

function draw() {
  const { reading } = page;
  render(html`
    <header class="brand"><img src="/static/logo.svg" alt="" width="32" height="32"><h1>${t`A new city`}</h1></header>
    <main class=${reading && !page.isMade ? "with-map" : ""}>
      ${page.isMade ? starting() : html`
        ${reading ? mapArea(reading) : nothing}
        <form class="stack" @submit=${make} @keydown=${ignoreEnter}>${fileStep()} ${reading ? columnStep(reading) : nothing} ${reading && !reading.problem ? depotSteps() : nothing}</form>`}
    </main>`, element("#app"));
  showPlaces();
}

try {
  page.session = await fetchSession();
  element(".starting").remove();
  takeDrops((files) => files.length && !page.isMaking && take(files));
  draw();
} catch (error) {
  element(".starting").textContent = `${error.message} ${t`Reload the page.`}`;
}
