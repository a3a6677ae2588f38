// What is stored of one bin or truck, to void or correct it; the corrections made; and the imports.
import { withQuery } from "../../shared/api.js";
import { addDays, capital, count, localDate, number, onRecord, seconds } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import {
  changeText, idOf, openCorrection, openUndoing, openUndoingImport, openVoiding, subjectOf, valuesText,
} from "../corrections.js";
import { fetched } from "../fetched.js";
import { allBins, now } from "../model.js";
import { card, empty, subjectLink, table, tag, whenFetched, witnessText } from "../parts.js";
import { go, linkTo, mayChange, place, state } from "../state.js";

const ROWS = 100;
const MOST_SUGGESTED = 2000;
const FRESH = { everyMs: 5000 };
const SHOWN = {
  work: { words: "Lifts and reports", types: ["lift", "report", "unload", "stock", "breakdown", "repaired", "closed", "opened"] },
  readings: { words: "Readings", types: ["reading", "access"] },
};
const ACTION = html`<span class="unseen">Action</span>`;

const time = (iso) => html`<time>${onRecord(seconds(iso))}</time>`;
const whoAndWhen = (one) => html`${one.by} · ${time(one.time)}${one.undone_by ? ` · undone by ${one.undone_by}` : ""}`;
const button = (words, name, act) => (mayChange() ? html`<button class="button" aria-label="${words}: ${name}" @click=${act}>${words}</button>` : nothing);
const latest = (title, { data }) => (data?.length === ROWS ? `${title}: the latest ${ROWS}` : title);

function saidBy(event) {
  if (event.source === "resident") return "Resident";
  if (event.id?.startsWith("paper-")) return witnessText("paper", event.entered_by);
  const witness = event.source === "crew" || (!event.source && event.id?.startsWith("tap-")) ? "driver" : event.source;
  return witness ? witnessText(witness, event.entered_by) : "";
}

function events(found) {
  if (!found.length) return empty("search", "Nothing in these days", "Choose other days, or the other list.");
  const name = (event) => `${event.type} of ${onRecord(seconds(event.time))}`;
  return table("Stored events", [
    ["What", (event) => html`<b>${capital(event.type)}</b> ${valuesText(event)}<small>${time(event.time)}${saidBy(event) ? ` · ${saidBy(event)}` : ""}</small>`],
    [ACTION, (event) => html`<span class="row-actions">${button("Correct", name(event), () => openCorrection(event))}${button("Void", name(event), () => openVoiding(event))}</span>`, "number"],
  ], found);
}

function corrections(made) {
  if (!made.length) return empty("pencil", "No corrections", "Lifts and readings that are voided or corrected are listed here.");
  const outcome = (one) => {
    if (one.pending) return tag({ text: "Waits for the store", severity: "warning" });
    return one.undone_at ? tag({ text: "Undone" }) : button("Undo", `correction ${one.number}`, () => openUndoing(one));
  };
  return table("Corrections", [
    ["What", (one) => html`
      ${capital(one.before.type)} of ${subjectLink(subjectOf(one.before))}, ${time(one.before.time)}
      <p>${changeText(one)}${one.reason ? html` <q>${one.reason}</q>` : nothing}</p>
      <small>No. ${one.number} · ${whoAndWhen(one)}</small>`],
    [ACTION, outcome, "number"],
  ], made);
}

function imports(batches) {
  if (!batches.length) return empty("upload", "No imports", "Each file that is imported is listed here, and can be undone.");
  const effect = ({ added, changed, bins }) =>
    [added && `${number(added)} new`, changed && `${number(changed)} changed`, bins && `${count(bins, "bin")} changed`].filter(Boolean).join(", ");
  const outcome = (batch) => (batch.state === "undone"
    ? tag({ text: batch.replaced_by ? `Replaced by ${batch.replaced_by}` : "Undone" })
    : html`<span class="row-actions">
      ${batch.state === "imported" ? nothing : tag({ text: capital(batch.state), severity: "warning" })}
      ${button("Undo", `import ${batch.number}`, () => openUndoingImport(batch))}</span>`);
  return table("Imports", [
    ["File", (batch) => html`
      <b>${batch.file}</b> ${effect(batch)}<p>${capital(batch.summary)}</p><small>No. ${batch.number} · ${whoAndWhen(batch)}</small>`],
    [ACTION, outcome, "number"],
  ], batches);
}

function picker(of) {
  function chosen(event) {
    event.preventDefault();
    go(linkTo({ ...place(), of: idOf(event.target.elements.subject.value.trim()) }));
  }
  return html`
    <form class="actions" @submit=${chosen}>
      <input type="search" name="subject" aria-label="Bin or truck" placeholder="A bin or truck" list="subjects" autocomplete="off" .value=${of ?? ""}>
      <datalist id="subjects">
        ${state.city.trucks.map(({ id }) => html`<option value=${id}></option>`)}
        ${allBins().slice(0, MOST_SUGGESTED).map((bin) => html`<option value=${bin.id}>${bin.name}</option>`)}
      </datalist>
      <button class="button">Show</button>
    </form>`;
}

function eventsCard(of) {
  const today = localDate(now());
  const { to = today, from = addDays(to, -29), show } = place();
  const shown = show === "readings" ? show : "work";
  const types = SHOWN[shown].types.map((type) => `&type=${type}`).join("");
  const found = fetched("events", withQuery("/api/events", { subject: of, from, to, limit: ROWS }) + types, FRESH);
  const link = (changes) => linkTo({ ...place(), ...changes });
  // A year is typed digit by digit, and 0020 is not yet what is meant.
  const day = (label, end, value) => html`<input type="date" aria-label=${label} .value=${value} @change=${({ target }) => target.value > "1900" && go(link({ from, to, [end]: target.value }))}>`;
  return card(latest("Stored events", found), html`
    <div class="actions padded">
      <nav class="segments" aria-label="Kind">
        ${Object.entries(SHOWN).map(([key, { words }]) => html`<a href=${link({ show: key })} aria-current=${key === shown}>${words}</a>`)}
      </nav>
      ${day("First day", "from", from)} ${day("Last day", "to", to)}
    </div>
    ${whenFetched(found, events)}`);
}

export function recordView() {
  const { of } = place();
  const made = fetched("corrections", withQuery("/api/corrections", { subject: of, limit: ROWS }), FRESH);
  const batches = of ? null : fetched("imports", `/api/imports?limit=${ROWS}`, FRESH);
  return html`
    <header class="heading"><h1>${of ? html`Record of ${subjectLink(of)}` : "Record"}</h1>${picker(of)}</header>
    <div class="columns record">
      ${of ? eventsCard(of) : nothing}
      ${card(latest("Corrections", made), whenFetched(made, corrections))}
      ${batches ? card(latest("Imports", batches), whenFetched(batches, imports)) : nothing}
    </div>`;
}
