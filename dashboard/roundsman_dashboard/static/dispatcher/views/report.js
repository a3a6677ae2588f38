// The manager's page: key figures for any period, and proof of service.
import { withQuery } from "../../shared/api.js";
import {
  addDays, capital, count, dateName, dateWithYear, dayAndMonth, localDate, number, onRecord, percent, seconds, signed,
} from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { fetched } from "../fetched.js";
import { now } from "../model.js";
import { card, empty, figure, inferredTag, menu, subjectLink, table, tag, whenFetched, witnessText } from "../parts.js";
import { go, linkTo, place, state } from "../state.js";
import { plannedAgainstDriven } from "./driven.js";
import { promisesTable } from "./promises.js";

const PRESETS = { Today: 1, "7 days": 7, "30 days": 30, "90 days": 90 };
const PROOF_ROWS = 50;
const MOST_BARS = 120;
const MOST_BAR_LABELS = 7;
const FRESH = { everyMs: 60_000 };

const relative = (value, before) => (before && value !== null ? `${signed((100 * (value - before)) / before)}%` : null);
const inPoints = (value, before) => (value === null || before === null ? null : `${signed(100 * (value - before))} points`);
const planned = (key) => (totals) => (totals.truck_shifts ? totals[key] : null);
const due = (totals) => totals.stops_done + totals.stops_failed + totals.stops_missed;
const FIGURES = [
  ["Lifts", (t) => t.lifts, number],
  ["Tonnes weighed", (t) => t.tonnes, (value) => number(value, 1)],
  ["Fill at emptying", (t) => t.fill_at_emptying, percent, inPoints],
  ["Under half full", (t) => t.under_half_full, percent, inPoints],
  ["Hours standing full", (t) => t.hours_full, number],
  ["Residents' reports", (t) => t.resident_reports, number],
  ["Due stops done", (t) => (due(t) ? t.stops_done / due(t) : null), percent, inPoints],
  ["Failed or missed", (t) => t.stops_failed + t.stops_missed, number],
  ["Planned cost", planned("cost"), number],
  ["Planned km", planned("km"), number],
  ["Planned hours", planned("hours"), number],
  ["Planned CO₂, kg", planned("co2_kg"), number],
];

function total({ totals, before }, label, pick, show, compare = relative) {
  const change = compare(pick(totals), pick(before));
  const isNone = compare === inPoints ? pick(before) === null : !pick(before); // a share of 0 is a figure
  const plain = isNone ? "none before" : `${show(pick(before))} before`;
  return figure(label, show(pick(totals)), change ? html`<b>${change}</b> from ${show(pick(before))}` : plain);
}

function bars(days) {
  const step = Math.ceil(days.length / MOST_BARS);
  const groups = days.filter((_, index) => index % step === 0).map((day, index) => (
    { day: day.name, lifts: days.slice(index * step, (index + 1) * step).reduce((sum, each) => sum + each.lifts, 0) }
  ));
  const most = Math.max(1, ...groups.map((group) => group.lifts));
  const column = ({ day, lifts }, index) => html`
    <li title="${dateName(day)}: ${count(lifts, "lift")}" .style=${`--height: ${(88 * lifts) / most}%`}>
      <span class=${groups.length > 14 ? "unseen" : ""}>${number(lifts)}</span>
      <i></i>
      <small class=${index % Math.ceil(groups.length / MOST_BAR_LABELS) ? "unseen" : ""}>${dayAndMonth(day)}</small>
    </li>`;
  return card(step === 1 ? "Lifts a day" : `Lifts in each ${step} days`, html`<ol class="bars">${groups.map(column)}</ol>`);
}

const breakdown = (title, name, lines, more = []) => card(title, lines.length ? table(title, [
  [name[0], (line) => name[1](line.name)],
  ["Lifts", (line) => number(line.lifts), "number"],
  ["Tonnes", (line) => number(line.tonnes, 1), "number"],
  ["Fill", (line) => percent(line.fill_at_emptying), "number"],
  ...more,
], lines) : empty("truck", "Nothing in this period"));

function asides({ pickups, pickups_late: late, paper_lifts: paper, inferred_lifts: inferred }) {
  const parts = [
    pickups && `${count(pickups, "pickup")} (${late ? number(late) : "none"} late)`,
    paper && `${number(paper)} entered from paper, as planned and not weighed`,
    inferred && `${number(inferred)} inferred from where a truck stood`,
  ].filter(Boolean);
  return parts.length ? html`<p class="muted">The lifts include ${parts.join(", and ")}.</p>` : nothing;
}

const summary = (figures) => html`
  <p class="muted">${dateWithYear(figures.first)} to ${dateWithYear(figures.last)}, beside the ${figures.by_day.length > 1 ? `${number(figures.by_day.length)} days` : "day"} before${figures.last >= localDate(now()) ? ", up to the same point" : ""}.</p>
  <section class="totals" aria-label="Key figures">${FIGURES.map((each) => total(figures, ...each))}</section>
  ${asides(figures.totals)}
  ${plannedAgainstDriven(figures)}
  <div class="columns">
    ${bars(figures.by_day)}
    <div class="stack">
      ${breakdown("By material", ["Material", capital], figures.by_material)}
      ${breakdown("By truck", ["Truck", String], figures.by_truck, [["Inferred", (line) => number(line.inferred_lifts), "number optional"], ["Planned cost", (line) => number(line.cost), "number optional"]])}
    </div>
  </div>`;

const AGAINST = {
  position: (visit) => `The truck was ${visit.truck_m < 1000 ? `${number(visit.truck_m)} m` : `${number(visit.truck_m / 1000, 1)} km`} away`,
  sensor: () => "The level did not fall",
  weight: (visit) => `Also given as ${number(visit.other_kg)} kg`,
  report: (visit) => `Then reported ${visit.note}`,
};
const signsIn = (text) => text.split(" ").filter(Boolean);

function whoSays(visit) {
  const witnesses = signsIn(visit.said_by).filter((witness) => witness !== "inferred" && witness !== "paper");
  return html`
    <span class="tags">
      ${witnesses.map((witness) => tag({ text: witnessText(witness) }))}
      ${visit.said_by.includes("paper") ? tag({ text: visit.paper ? "From paper, at the planned time" : "From paper", severity: visit.paper ? "warning" : "" }) : nothing}
      ${inferredTag(visit.inferred)}
    </span>
    ${visit.entered_by ? html`<small>Entered by ${visit.entered_by}</small>` : nothing}`;
}

const evidence = (visit) => html`
  ${visit.proof ? html`<span class="tags">${signsIn(visit.proof).map((sign) => tag({ text: capital(sign), severity: "info" }))}</span>` : nothing}
  ${signsIn(visit.against).map((sign) => html`<p class="against">${AGAINST[sign](visit)}</p>`)}
  ${visit.proof || visit.against ? nothing : html`<span class="muted">No other</span>`}`;

function proof(visits) {
  if (!visits.length) return empty("trash", "No visits", "None was logged in this period.");
  const recordLink = (visit) => {
    const day = localDate(seconds(visit.time));
    const words = html`<time>${onRecord(seconds(visit.time))}</time>`;
    return visit.bin ? html`<a href=${linkTo({ view: "record", of: visit.bin, from: day, to: day })} title="See or correct its events">${words}</a>` : words;
  };
  const failure = (visit) => html` ${tag({ text: "Not emptied", severity: "critical" })}<small>${[capital(visit.outcome), visit.note].filter(Boolean).join(": ")}</small>`;
  return table("Proof of service", [
    ["Visit", (visit) => html`${visit.bin ? subjectLink(visit.bin) : "Not matched"}${visit.outcome === "emptied" ? nothing : failure(visit)}<small>${recordLink(visit)}</small>`],
    ["Truck", (visit) => visit.vehicle ?? "–", "optional"],
    ["kg", (visit) => number(visit.kg), "number optional"],
    ["Fill before", (visit) => percent(visit.fill_before), "number optional"],
    ["Fill after", (visit) => percent(visit.fill_after), "number optional"],
    ["Said by", whoSays],
    ["Evidence", evidence],
  ], visits);
}

function periodPicker(today, period) {
  const link = (changes) => linkTo({ view: "report", ...period, ...changes });
  // A year is typed digit by digit, and 0020 is not yet what is meant.
  const day = (label, end) => html`<input type="date" aria-label=${label} .value=${period[end]} @change=${({ target }) => target.value > "1900" && go(link({ [end]: target.value }))}>`;
  return html`
    <nav class="segments" aria-label="Period">
      ${Object.entries(PRESETS).map(([label, days]) => {
        const from = addDays(today, 1 - days);
        return html`<a href=${link({ from, to: today })} aria-current=${period.from === from && period.to === today}>${label}</a>`;
      })}
    </nav>
    ${day("First day", "from")} ${day("Last day", "to")}`;
}

const openData = () => menu("Open data", ["bins.csv", "bins.geojson", "collections.csv"].map((name) => html`<a href="/open/${name}" download>${icon("download")}${name}</a>`));

export function reportView() {
  const today = localDate(now());
  const { from = addDays(today, -6), to = today, of: bin } = place();
  const lifts = fetched("lifts", withQuery("/api/report/visits", { from, to, bin, limit: PROOF_ROWS }), FRESH);
  const figuresFile = html`<a class="button" href=${withQuery("/api/report/figures.csv", { from, to })} download>${icon("download")}Key figures as CSV</a>`;
  const sheet = (name) => html`<a class="button" href=${withQuery(`/api/report/${name}s.csv`, { from, to, bin })} download>${icon("download")}Every ${name} as CSV</a>`;
  const all = html`<div class="actions">${sheet("lift")}${sheet("visit")}</div>`;
  return html`
    <header class="heading">
      <h1>${bin ? html`Lifts of ${subjectLink(bin)}` : "Report"}</h1>
      <div class="actions">${periodPicker(today, { from, to, of: bin })} ${bin ? nothing : figuresFile} ${state.city.open_data && !bin ? openData() : nothing}</div>
    </header>
    ${bin ? nothing : whenFetched(fetched("report", withQuery("/api/report", { from, to }), FRESH), summary, "Adding up…")}
    ${bin ? nothing : card("Overflow", whenFetched(fetched("promises", withQuery("/api/report/promises", { from, to }), FRESH), promisesTable))}
    ${card(lifts.data?.length === PROOF_ROWS ? `Proof of service: the latest ${PROOF_ROWS}` : "Proof of service", whenFetched(lifts, proof), all)}`;
}
