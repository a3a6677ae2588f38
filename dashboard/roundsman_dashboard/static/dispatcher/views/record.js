// What is stored of one bin or truck, to void or correct it; the corrections made; and the imports.
import { withQuery } from "../../shared/api.js";
import { addDays, capital, localDate, onRecord, seconds, termLabel } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { t, term } from "../../shared/words.js";
import { changeText, idOf, openCorrection, openUndoing, openUndoingImport, openVoiding, subjectOf, valuesText } from "../corrections.js";
import { fetched } from "../fetched.js";
import { allBins, now } from "../model.js";
import { card, empty, loginName, subjectLink, table, tag, whenFetched, witnessText } from "../parts.js";
import { said } from "../said.js";
import { go, linkTo, mayChange, place, state } from "../state.js";

const ROWS = 100;
const MOST_SUGGESTED = 2000;
const FRESH = { everyMs: 5000 };
const SHOWN = {
  work: { words: t`Lifts and reports`, types: ["lift", "report", "unload", "stock", "breakdown", "repaired", "closed", "opened"] },
  readings: { words: t`Readings`, types: ["reading", "access"] },
};
const ACTION = html`<span class="unseen">${t`Action`}</span>`;

const time = (iso) => html`<time>${onRecord(seconds(iso))}</time>`;
const whoAndWhen = (one) => html`${loginName(one.by)} · ${time(one.time)}${one.undone_by ? ` · ${t`undone by ${loginName(one.undone_by)}`}` : ""}`;
const button = (words, name, act) => (mayChange() ? html`<button class="button" aria-label="${words}: ${name}" @click=${act}>${words}</button>` : nothing);
const latest = (title, { data }) => (data?.length === ROWS ? t`${title}: the latest ${ROWS}` : title);

function saidBy(event) {
  if (event.source === "resident") return t`Resident`;
  if (event.id?.startsWith("paper-")) return witnessText("paper", event.entered_by);
  const witness = event.source === "crew" || (!event.source && event.id?.startsWith("tap-")) ? "driver" : event.source;
  return witness ? witnessText(witness, event.entered_by) : "";
}

function events(found) {
  if (!found.length) return empty("search", t`Nothing in these days`, t`Choose other days, or the other list.`);
  const name = (event) => t`${term(event.type)} of ${onRecord(seconds(event.time))}`;
  return table(t`Stored events`, [
    [t`What`, (event) => html`<b>${termLabel(event.type)}</b> ${valuesText(event)}<small>${time(event.time)}${saidBy(event) ? ` · ${saidBy(event)}` : ""}</small>`],
    [ACTION, (event) => html`<span class="row-actions">${button(t`Correct`, name(event), () => openCorrection(event))}${button(t`Void`, name(event), () => openVoiding(event))}</span>`, "number"],
  ], found);
}

function corrections(made) {
  if (!made.length) return empty("pencil", t`No corrections`, t`Lifts and readings that are voided or corrected are listed here.`);
  const outcome = (one) => {
    if (one.pending) return tag({ text: t`Waits for the store`, severity: "warning" });
    return one.undone_at ? tag({ text: t`Undone` }) : button(t`Undo`, `${term("correction")} ${one.number}`, () => openUndoing(one));
  };
  return table(t`Corrections`, [
    [t`What`, (one) => html`
      ${t`${termLabel(one.before.type)} of ${subjectLink(subjectOf(one.before))}, ${time(one.before.time)}`}
      <p>${changeText(one)}${one.reason ? html` <q>${one.reason}</q>` : nothing}</p>
      <small>${t`No. ${String(one.number)}`} · ${whoAndWhen(one)}</small>`],
    [ACTION, outcome, "number"],
  ], made);
}

function imports(batches) {
  if (!batches.length) return empty("upload", t`No imports`, t`Each file that is imported is listed here, and can be undone.`);
  const effect = ({ added, changed, bins }) =>
    [added && t`${added} new`, changed && t`${changed} changed`, bins && t`${bins} [bin|bins] changed`].filter(Boolean).join(", ");
  const outcome = (batch) => (batch.state === "undone"
    ? tag({ text: batch.replaced_by ? t`Replaced by ${batch.replaced_by}` : t`Undone` })
    : html`<span class="row-actions">
      ${batch.state === "imported" ? nothing : tag({ text: termLabel(batch.state), severity: "warning" })}
      ${button(t`Undo`, `${term("import")} ${batch.number}`, () => openUndoingImport(batch))}</span>`);
  return table(t`Imports`, [
    [t`File`, (batch) => html`
      <b>${batch.file}</b> ${effect(batch)}<p>${said(capital(batch.summary))}</p><small>${t`No. ${String(batch.number)}`} · ${whoAndWhen(batch)}</small>`],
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
      <input type="search" name="subject" aria-label=${t`Bin or truck`} placeholder=${t`A bin or truck`} list="subjects" autocomplete="off" .value=${of ?? ""}>
      <datalist id="subjects">
        ${state.city.trucks.map(({ id }) => html`<option value=${id}></option>`)}
        ${allBins().slice(0, MOST_SUGGESTED).map((bin) => html`<option value=${bin.id}>${bin.name}</option>`)}
      </datalist>
      <button class="button">${t`Show`}</button>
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
  return card(latest(t`Stored events`, found), html`
    <div class="actions padded">
      <nav class="segments" aria-label=${t`Kind`}>
        ${Object.entries(SHOWN).map(([key, { words }]) => html`<a href=${link({ show: key })} aria-current=${key === shown}>${words}</a>`)}
      </nav>
      ${day(t`First day`, "from", from)} ${day(t`Last day`, "to", to)}
    </div>
    ${whenFetched(found, events)}`);
}

export function recordView() {
  const { of } = place();
  const made = fetched("corrections", withQuery("/api/corrections", { subject: of, limit: ROWS }), FRESH);
  const batches = of ? null : fetched("imports", `/api/imports?limit=${ROWS}`, FRESH);
  return html`
    <header class="heading"><h1>${of ? t`Record of ${subjectLink(of)}` : t`Record`}</h1>${picker(of)}</header>
    <div class="columns record">
      ${of ? eventsCard(of) : nothing}
      ${card(latest(t`Corrections`, made), whenFetched(made, corrections))}
      ${batches ? card(latest(t`Imports`, batches), whenFetched(batches, imports)) : nothing}
    </div>`;
}
