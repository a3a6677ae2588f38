// Trucks, shifts, depots, tips, materials, costs and holidays.
import { clocksIn, dateName, localDate, number, termLabel } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { daysText, hoursText, WEEKDAYS } from "../../shared/time_fields.js";
import { factorOf, measure, symbolOf } from "../../shared/units.js";
import { t, term, words } from "../../shared/words.js";
import { revisions } from "../live.js";
import { allBins, isLoaded, now, placeName } from "../model.js";
import { card, facts, loading, table } from "../parts.js";
import { addPart, breakText, changePart, costOf, exactPercent, HOLIDAY_RULES, SECTIONS, shownId, usualDensity } from "../setup_forms.js";
import { mayChange, remembered, state } from "../state.js";

const twoLines = (first, ...rest) => html`${first}<small>${rest.filter(Boolean).join(" · ")}</small>`;
const title = (name, ...rest) => twoLines(html`<b>${name}</b>`, ...rest);
const some = (names, otherwise) => (names?.length ? names.join(", ") : otherwise);
const where = ({ lat, lon }) => (lat == null ? t`No position` : `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
const given = (part, name) => part[name] ?? state.city.defaults[name];
const materialsOfBins = remembered(() => [revisions.bins], () => [...new Set(allBins().map((bin) => bin.material))]);

function truckNames({ id, count: size }) {
  if (size == null) return t`${1} [truck|trucks]`;
  return size > 1 ? `${size}: ${t`${`${id}-1`} to ${`${id}-${size}`}`}` : size ? `1: ${id}-1` : t`None at present`;
}

const COLUMNS = {
  vehicles: [
    [t`Trucks`, (kind) => title(kind.id, truckNames(kind))],
    [t`Carries`, (kind) => twoLines(measure(kind.capacity_kg, "kg"), some(kind.compartments?.map((part) => term(part.material)), some(kind.materials?.map(term), t`any material`)))],
    [t`Has`, (kind) => some(kind.has, "–")],
    [t`Works`, (kind) => twoLines(t`From ${placeName(kind.depot)}`, some(kind.shifts, t`all shifts`), some(kind.districts, "")), "optional"],
  ],
  shifts: [
    [t`Shift`, (shift) => title(shift.id, daysText(shift.days ?? WEEKDAYS), shift.on_holidays && t`holidays too`)],
    [t`Hours`, (shift) => twoLines(t`${clocksIn(shift.start)}, for ${shift.hours} h`, shift.break && t`break of ${breakText(shift.break)}`)],
    [t`Paid crews`, (shift) => shift.crews ?? t`By the hour`],
  ],
  depots: [[t`Depot`, (depot) => title(depot.name ?? depot.id, depot.name && depot.id)], [t`Position`, where]],
  facilities: [
    [t`Tip`, (tip) => title(tip.name ?? tip.id, where(tip))],
    [t`opening::Open`, (tip) => (tip.open ? hoursText(tip.open).split("; ").map((line) => html`<p>${line}</p>`) : t`Always`)],
    [t`Takes`, (tip) => some(tip.materials?.map(term), t`Any material`), "optional"],
  ],
  materials: [
    [t`Material`, (material) => title(termLabel(material.id))],
    [t`Each bin`, (material) => t`${given(material, "service_min")} min`, "number"],
    [t`time::Set-up`, (material) => t`${given(material, "setup_min")} min`, "number"],
    [`${symbolOf("kg")}/${symbolOf("m3")}`, ({ id, density_kg_m3: own }) => number(((own ?? usualDensity(id)) * factorOf("kg")) / factorOf("m3")), "number optional"],
  ],
};

const button = (name, label, action, words = "") =>
  (mayChange() ? html`<button class="button ${words ? "" : "quiet"}" aria-label=${label} title=${words ? nothing : t`Change`} @click=${action}>${icon(name)}${words}</button>` : nothing);

function listCard(name, note = "", implied = /** @type {string[]} */ ([])) {
  const { title: heading, one, add } = SECTIONS[name];
  const parts = [...new Set([...Object.keys(state.city.setup[name]), ...implied])].map((id) => ({ ...state.city.setup[name][id], id }));
  const change = [html`<span class="unseen">${t`Change`}</span>`, ({ id }) => button("pencil", t`Change ${one} ${shownId(one, id)}`, () => changePart(name, id)), "number"];
  const body = parts.length ? table(t`List of ${inText(heading)}`, [...COLUMNS[name], change], parts) : html`<p class="padded muted">${note}</p>`;
  return card(heading, body, button("plus", add, () => addPart(name), t`Add`));
}

const inText = (title) => (words.language === "en" ? title.toLowerCase() : title); // German nouns keep their capital

const factsCard = (name, pairs) =>
  card(SECTIONS[name].title, html`<div class="padded">${facts(pairs)}</div>`, button("pencil", t`Change ${inText(SECTIONS[name].title)}`, () => changePart(name), t`Change`));

function holidays() {
  const { country, region, rule = "catch_up", dates = [] } = state.city.setup.holidays;
  const ahead = dates.filter((date) => date >= localDate(now()));
  return factsCard("holidays", [
    [t`Public holidays`, [country, region].filter(Boolean).join(", ") || t`None`],
    [t`Others to come`, ahead.length > 4 ? t`${ahead.length} [day|days]` : some(ahead.map(dateName), t`None`)],
    [t`That day's work`, HOLIDAY_RULES[rule]],
  ]);
}

function promise() {
  const { overflow_share: share, ...others } = state.city.setup.planner ?? {};
  return factsCard("planner", [
    [t`Found overflowing`, share ? t`At most ${exactPercent(share)} of emptyings` : t`No promise`],
    ...SECTIONS.planner.fields().slice(1).map((field) => [field.label, field.say(others)]),
  ]);
}

const costs = () =>
  factsCard("costs", SECTIONS.costs.fields().map(({ label, names: [name], say }) => [label, say({ [name]: costOf(name) })]));

export const setupView = () => html`
  <header class="heading"><h1>${t`Set-up`}</h1><p class="muted">${t`A change holds at once, and goes on the record.`}</p></header>
  ${isLoaded() ? html`
    <div class="columns">
      <div class="stack">${listCard("vehicles")} ${listCard("shifts")} ${holidays()} ${promise()} ${costs()}</div>
      <div class="stack">${listCard("depots")} ${listCard("facilities", t`None, so trucks unload at their depot.`)} ${listCard("materials", t`No bin has a material yet.`, materialsOfBins())}</div>
    </div>` : loading()}`;
