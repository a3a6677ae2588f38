// Trucks, shifts, depots, tips, materials, costs and holidays.
import { capital, count, dateName, localDate, number } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { daysText, hoursText, WEEKDAYS } from "../../shared/time_fields.js";
import { revisions } from "../live.js";
import { allBins, isLoaded, now, placeName } from "../model.js";
import { card, facts, loading, table } from "../parts.js";
import { addPart, breakText, changePart, costOf, HOLIDAY_RULES, inPercent, SECTIONS, usualDensity } from "../setup_forms.js";
import { mayChange, remembered, state } from "../state.js";

const twoLines = (first, ...rest) => html`${first}<small>${rest.filter(Boolean).join(" · ")}</small>`;
const title = (name, ...rest) => twoLines(html`<b>${name}</b>`, ...rest);
const some = (names, otherwise) => (names?.length ? names.join(", ") : otherwise);
const where = ({ lat, lon }) => (lat == null ? "No position" : `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
const given = (part, name) => part[name] ?? state.city.defaults[name];
const materialsOfBins = remembered(() => [revisions.bins], () => [...new Set(allBins().map((bin) => bin.material))]);

function truckNames({ id, count: size }) {
  if (size == null) return "1 truck";
  return size > 1 ? `${size}: ${id}-1 to ${id}-${size}` : size ? `1: ${id}-1` : "None at present";
}

const COLUMNS = {
  vehicles: [
    ["Trucks", (kind) => title(kind.id, truckNames(kind))],
    ["Carries", (kind) => twoLines(`${number(kind.capacity_kg)} kg`, some(kind.compartments?.map((part) => part.material), some(kind.materials, "any material")))],
    ["Has", (kind) => some(kind.has, "–")],
    ["Works", (kind) => twoLines(`From ${placeName(kind.depot)}`, some(kind.shifts, "all shifts"), some(kind.districts, "")), "optional"],
  ],
  shifts: [
    ["Shift", (shift) => title(shift.id, daysText(shift.days ?? WEEKDAYS), shift.on_holidays && "holidays too")],
    ["Hours", (shift) => twoLines(`${shift.start}, for ${shift.hours} h`, shift.break && `break of ${breakText(shift.break)}`)],
    ["Paid crews", (shift) => shift.crews ?? "By the hour"],
  ],
  depots: [["Depot", (depot) => title(depot.name ?? depot.id, depot.name && depot.id)], ["Position", where]],
  facilities: [
    ["Tip", (tip) => title(tip.name ?? tip.id, where(tip))],
    ["Open", (tip) => (tip.open ? hoursText(tip.open).split("; ").map((line) => html`<p>${line}</p>`) : "Always")],
    ["Takes", (tip) => some(tip.materials, "Any material"), "optional"],
  ],
  materials: [
    ["Material", (material) => title(capital(material.id))],
    ["Each bin", (material) => `${given(material, "service_min")} min`, "number"],
    ["Set-up", (material) => `${given(material, "setup_min")} min`, "number"],
    ["kg/m³", (material) => material.density_kg_m3 ?? usualDensity(material.id), "number optional"],
  ],
};

const button = (name, label, action, words = "") =>
  (mayChange() ? html`<button class="button ${words ? "" : "quiet"}" aria-label=${label} title=${words ? nothing : "Change"} @click=${action}>${icon(name)}${words}</button>` : nothing);

function listCard(name, note = "", implied = /** @type {string[]} */ ([])) {
  const { title: heading, one } = SECTIONS[name];
  const parts = [...new Set([...Object.keys(state.city.setup[name]), ...implied])].map((id) => ({ ...state.city.setup[name][id], id }));
  const change = [html`<span class="unseen">Change</span>`, ({ id }) => button("pencil", `Change ${one} ${id}`, () => changePart(name, id)), "number"];
  const body = parts.length ? table(`List of ${heading.toLowerCase()}`, [...COLUMNS[name], change], parts) : html`<p class="padded muted">${note}</p>`;
  return card(heading, body, button("plus", `Add a ${one}`, () => addPart(name), "Add"));
}

const factsCard = (name, pairs) =>
  card(SECTIONS[name].title, html`<div class="padded">${facts(pairs)}</div>`, button("pencil", `Change ${SECTIONS[name].title.toLowerCase()}`, () => changePart(name), "Change"));

function holidays() {
  const { country, region, rule = "catch_up", dates = [] } = state.city.setup.holidays;
  const ahead = dates.filter((date) => date >= localDate(now()));
  return factsCard("holidays", [
    ["Public holidays", [country, region].filter(Boolean).join(", ") || "None"],
    ["Others to come", ahead.length > 4 ? count(ahead.length, "day") : some(ahead.map(dateName), "None")],
    ["That day's work", HOLIDAY_RULES[rule]],
  ]);
}

function promise() {
  const { overflow_share: share, ...others } = state.city.setup.planner ?? {};
  return factsCard("planner", [
    ["Found overflowing", share ? `At most ${inPercent(share)}% of emptyings` : "No promise"],
    ...SECTIONS.planner.fields().slice(1).map((field) => [field.label, field.say(others)]),
  ]);
}

const costs = () => factsCard("costs", SECTIONS.costs.fields().map(({ label, names }) => [label, String(costOf(names[0]))]));

export const setupView = () => html`
  <header class="heading"><h1>Set-up</h1><p class="muted">A change holds at once, and goes on the record.</p></header>
  ${isLoaded() ? html`
    <div class="columns">
      <div class="stack">${listCard("vehicles")} ${listCard("shifts")} ${holidays()} ${promise()} ${costs()}</div>
      <div class="stack">${listCard("depots")} ${listCard("facilities", "None, so trucks unload at their depot.")} ${listCard("materials", "No bin has a material yet.", materialsOfBins())}</div>
    </div>` : loading()}`;
