// The manager's page: key figures for any period, and proof of service.
import { withQuery } from "../../shared/api.js";
import {
  addDays, dateName, dateWithYear, dayAndMonth, localDate, number, onRecord, percent, seconds, signed, termLabel,
} from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { FOR_PEOPLE, inUnit, measure, money, symbolOf, tonsName } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
import { fetched } from "../fetched.js";
import { now } from "../model.js";
import { card, empty, figure, inferredTag, loginName, menu, subjectLink, table, tag, whenFetched, witnessText } from "../parts.js";
import { go, linkTo, place, state } from "../state.js";
import { plannedAgainstDriven } from "./driven.js";
import { promisesTable } from "./promises.js";

const PRESETS = [1, 7, 30, 90];
const PROOF_ROWS = 50;
const MOST_BARS = 120;
const MOST_BAR_LABELS = 7;
const FRESH = { everyMs: 60_000 };

const relative = (value, before) => (before && value !== null ? signed((value - before) / before, percent) : null);
const inPoints = (value, before) => (value === null || before === null ? null : t`${signed(100 * (value - before))} points`);
const planned = (key) => (totals) => (totals.truck_shifts ? totals[key] : null);
const due = (totals) => totals.stops_done + totals.stops_failed + totals.stops_missed;
const FIGURES = [
  [t`Lifts`, (sums) => sums.lifts, number],
  [t`${tonsName()} weighed`, (sums) => sums.tonnes, (value) => inUnit(value, "t", 1)],
  [t`Fill at emptying`, (sums) => sums.fill_at_emptying, percent, inPoints],
  [t`Under half full`, (sums) => sums.under_half_full, percent, inPoints],
  [t`Hours standing full`, (sums) => sums.hours_full, number],
  [t`Residents' reports`, (sums) => sums.resident_reports, number],
  [t`Due stops done`, (sums) => (due(sums) ? sums.stops_done / due(sums) : null), percent, inPoints],
  [t`Failed or missed`, (sums) => sums.stops_failed + sums.stops_missed, number],
  [t`Planned cost`, planned("cost"), money],
  [t`Planned ${symbolOf("km")}`, planned("km"), (value) => inUnit(value, "km")],
  [t`Planned hours`, planned("hours"), number],
  [t`Planned CO₂, ${symbolOf("kg")}`, planned("co2_kg"), (value) => inUnit(value, "kg")],
];

function total({ totals, before }, label, pick, show, compare = relative) {
  const change = compare(pick(totals), pick(before));
  const isNone = compare === inPoints ? pick(before) === null : !pick(before); // a share of 0 is a figure
  const plain = isNone ? t`none before` : t`${show(pick(before))} before`;
  return figure(label, show(pick(totals)), change ? t`${html`<b>${change}</b>`} from ${show(pick(before))}` : plain);
}

function bars(days) {
  const step = Math.ceil(days.length / MOST_BARS);
  const groups = days.filter((_, index) => index % step === 0).map((day, index) => (
    { day: day.name, lifts: days.slice(index * step, (index + 1) * step).reduce((sum, each) => sum + each.lifts, 0) }
  ));
  const most = Math.max(1, ...groups.map((group) => group.lifts));
  const column = ({ day, lifts }, index) => html`
    <li title="${dateName(day)}: ${t`${lifts} [lift|lifts]`}" .style=${`--height: ${(88 * lifts) / most}%`}>
      <span class=${groups.length > 14 ? "unseen" : ""}>${number(lifts)}</span>
      <i></i>
      <small class=${index % Math.ceil(groups.length / MOST_BAR_LABELS) ? "unseen" : ""}>${dayAndMonth(day)}</small>
    </li>`;
  return card(step === 1 ? t`Lifts a day` : t`Lifts in each ${step} days`, html`<ol class="bars">${groups.map(column)}</ol>`);
}

const breakdown = (title, name, lines, more = []) => card(title, lines.length ? table(title, [
  [name[0], (line) => name[1](line.name)],
  [t`Lifts`, (line) => number(line.lifts), "number"],
  [tonsName(), (line) => inUnit(line.tonnes, "t", 1), "number"],
  [t`Fill`, (line) => percent(line.fill_at_emptying), "number"],
  ...more,
], lines) : empty("truck", t`Nothing in this period`));

function asides({ pickups, pickups_late: late, paper_lifts: paper, inferred_lifts: inferred }) {
  const parts = [
    pickups && (late ? t`${pickups} [pickup|pickups] (${late} late)` : t`${pickups} [pickup|pickups] (none late)`),
    paper && t`${paper} entered from paper, as planned and not weighed`,
    inferred && t`${inferred} inferred from where a truck stood`,
  ].filter(Boolean);
  return parts.length ? html`<p class="muted">${t`The lifts include ${parts.reduce((some, last) => t`${some}, and ${last}`)}.`}</p>` : nothing;
}

const summary = (figures) => html`
  <p class="muted">${figures.by_day.length > 1
    ? t`${dateWithYear(figures.first)} to ${dateWithYear(figures.last)}, beside the ${figures.by_day.length} days before`
    : t`${dateWithYear(figures.first)} to ${dateWithYear(figures.last)}, beside the day before`}${figures.last >= localDate(now()) ? `, ${t`up to the same point`}` : ""}.</p>
  <section class="totals" aria-label=${t`Key figures`}>${FIGURES.map((each) => total(figures, ...each))}</section>
  ${asides(figures.totals)}
  ${plannedAgainstDriven(figures)}
  <div class="columns">
    ${bars(figures.by_day)}
    <div class="stack">
      ${breakdown(t`By material`, [t`Material`, termLabel], figures.by_material)}
      ${breakdown(t`By truck`, [t`Truck`, String], figures.by_truck, [[t`Inferred`, (line) => number(line.inferred_lifts), "number optional"], [t`Planned cost`, (line) => money(line.cost), "number optional"]])}
    </div>
  </div>`;

const AGAINST = {
  position: (visit) => t`The truck was ${visit.truck_m < 1000 ? measure(visit.truck_m, "m") : measure(visit.truck_m / 1000, "km", 1)} away`,
  sensor: () => t`The level did not fall`,
  weight: (visit) => t`Also given as ${measure(visit.other_kg, "kg")}`,
  report: (visit) => t`Then reported ${term(visit.note)}`,
};
const signsIn = (text) => text.split(" ").filter(Boolean);

function whoSays(visit) {
  const witnesses = signsIn(visit.said_by).filter((witness) => witness !== "inferred" && witness !== "paper");
  return html`
    <span class="tags">
      ${witnesses.map((witness) => tag({ text: witnessText(witness) }))}
      ${visit.said_by.includes("paper") ? tag({ text: visit.paper ? t`From paper, at the planned time` : t`From paper`, severity: visit.paper ? "warning" : "" }) : nothing}
      ${inferredTag(visit.inferred)}
    </span>
    ${visit.entered_by ? html`<small>${t`Entered by ${loginName(visit.entered_by)}`}</small>` : nothing}`;
}

const evidence = (visit) => html`
  ${visit.proof ? html`<span class="tags">${signsIn(visit.proof).map((sign) => tag({ text: termLabel(sign), severity: "info" }))}</span>` : nothing}
  ${signsIn(visit.against).map((sign) => html`<p class="against">${AGAINST[sign](visit)}</p>`)}
  ${visit.proof || visit.against ? nothing : html`<span class="muted">${t`No other`}</span>`}`;

function proof(visits) {
  if (!visits.length) return empty("trash", t`No visits`, t`None was logged in this period.`);
  const recordLink = (visit) => {
    const day = localDate(seconds(visit.time));
    const words = html`<time>${onRecord(seconds(visit.time))}</time>`;
    return visit.bin ? html`<a href=${linkTo({ view: "record", of: visit.bin, from: day, to: day })} title=${t`See or correct its events`}>${words}</a>` : words;
  };
  const failure = (visit) => html` ${tag({ text: t`Not emptied`, severity: "critical" })}<small>${[termLabel(visit.outcome), visit.note].filter(Boolean).join(": ")}</small>`;
  return table(t`Proof of service`, [
    [t`Visit`, (visit) => html`${visit.bin ? subjectLink(visit.bin) : t`Not matched`}${visit.outcome === "emptied" ? nothing : failure(visit)}<small>${recordLink(visit)}</small>`],
    [t`Truck`, (visit) => visit.vehicle ?? "–", "optional"],
    [symbolOf("kg"), (visit) => inUnit(visit.kg, "kg"), "number optional"],
    [t`Fill before`, (visit) => percent(visit.fill_before), "number optional"],
    [t`Fill after`, (visit) => percent(visit.fill_after), "number optional"],
    [t`Said by`, whoSays],
    [t`Evidence`, evidence],
  ], visits);
}

function periodPicker(today, period) {
  const link = (changes) => linkTo({ view: "report", ...period, ...changes });
  // A year is typed digit by digit, and 0020 is not yet what is meant.
  const day = (label, end) => html`<input type="date" aria-label=${label} .value=${period[end]} @change=${({ target }) => target.value > "1900" && go(link({ [end]: target.value }))}>`;
  return html`
    <nav class="segments" aria-label=${t`Period`}>
      ${PRESETS.map((days) => {
        const from = addDays(today, 1 - days);
        return html`<a href=${link({ from, to: today })} aria-current=${period.from === from && period.to === today}>${days === 1 ? t`Today` : t`${days} [day|days]`}</a>`;
      })}
    </nav>
    ${day(t`First day`, "from")} ${day(t`Last day`, "to")}`;
}

const openData = () => menu(t`Open data`, ["bins.csv", "bins.geojson", "collections.csv"].map((name) => html`<a href="/open/${name}" download>${icon("download")}${name}</a>`));

export function reportView() {
  const today = localDate(now());
  const { from = addDays(today, -6), to = today, of: bin } = place();
  const lifts = fetched("lifts", withQuery("/api/report/visits", { from, to, bin, limit: PROOF_ROWS }), FRESH);
  const figuresFile = html`<a class="button" href=${withQuery("/api/report/figures.csv", { from, to, ...FOR_PEOPLE })} download>${icon("download")}${t`Key figures as CSV`}</a>`;
  const sheet = (name, label) => html`<a class="button" href=${withQuery(`/api/report/${name}s.csv`, { from, to, bin, ...FOR_PEOPLE })} download>${icon("download")}${label}</a>`;
  const all = html`<div class="actions">${sheet("lift", t`Every lift as CSV`)}${sheet("visit", t`Every visit as CSV`)}</div>`;
  return html`
    <header class="heading">
      <h1>${bin ? t`Lifts of ${subjectLink(bin)}` : t`Report`}</h1>
      <div class="actions">${periodPicker(today, { from, to, of: bin })} ${bin ? nothing : figuresFile} ${state.city.open_data && !bin ? openData() : nothing}</div>
    </header>
    ${bin ? nothing : whenFetched(fetched("report", withQuery("/api/report", { from, to }), FRESH), summary, t`Adding up…`)}
    ${bin ? nothing : card(t`Overflow`, whenFetched(fetched("promises", withQuery("/api/report/promises", { from, to }), FRESH), promisesTable))}
    ${card(lifts.data?.length === PROOF_ROWS ? t`Proof of service: the latest ${PROOF_ROWS}` : t`Proof of service`, whenFetched(lifts, proof), all)}`;
}
