// The report's kilometres, hours and CO₂ as driven, beside the plans', each with what it rests on.
import { withQuery } from "../../shared/api.js";
import { dateName, number, percent, signed } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { FOR_PEOPLE, inUnit, measure, symbolOf } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { card, empty, facts, table, tag } from "../parts.js";

const TITLE = t`Planned against driven`;
const MOST_ROWS = 40;
/** @type {[string, string, (amount: number) => string][]} */
const FIGURES = [
  ["km", symbolOf("km") === "km" ? t`Kilometres` : t`Miles`, (km) => inUnit(km, "km")],
  ["hours", t`Hours`, (hours) => number(hours, 1)],
  ["co2_kg", `CO₂, ${symbolOf("kg")}`, (kg) => inUnit(kg, "kg")],
];
const BASES = {
  fuel: t`Fuel`, odometer: t`Odometer`, gps: t`GPS track`, gaps: t`Estimate across gaps`, lifts: t`Estimate from lifts`, plan: t`Only planned`,
};
const MEASURED = ["fuel", "odometer", "gps"];

/** With its share, if the figure rests on several things. */
function bases({ total, rests_on: parts }) {
  const entries = Object.entries(parts);
  const share = (amount) => (amount < total / 100 ? `<${percent(0.01)}` : percent(Math.min(0.99, amount / total)));
  return entries.map(([basis, amount]) => tag({
    text: entries.length > 1 ? `${BASES[basis]} ${share(amount)}` : BASES[basis],
    severity: MEASURED.includes(basis) ? "info" : "warning",
  }));
}

function total({ totals, before, like_for_like: likes }, [key, label, show]) {
  const [amount, earlier, like] = [totals.driven[key], before.driven[key], likes[key]];
  const change = like.planned ? `${signed((like.driven - like.planned) / like.planned, percent)}: ` : "";
  return html`
    <div class="stack" role="group" aria-label=${label}>
      <p><span class="muted">${t`${label} as driven`}</span><b class="amount">${show(amount.total)}</b><span class="tags">${bases(amount)}</span></p>
      ${facts([
        [t`The period before`, earlier.total !== null && html`${show(earlier.total)} <span class="tags">${bases(earlier)}</span>`],
        [t`Against the plan`, like.truck_days
          ? html`<b>${change}</b>${t`${show(like.driven)} for ${show(like.planned)} planned, on ${like.truck_days} [measured truck day|measured truck days]`}`
          : t`No truck day was both planned and measured`],
        [t`Fuel metered`, key === "co2_kg" && totals.driven.fuel_l !== null && measure(totals.driven.fuel_l, "fuel")],
      ])}
    </div>`;
}

const columns = (name) => [name, ...FIGURES.map(([key, label, show]) => [label, (line) => html`
  <b>${show(line.driven[key].total)}</b>
  <small>${line[key] === null ? t`No plan` : t`Planned ${show(line[key])}`}</small>
  <span class="tags">${bases(line.driven[key])}</span>`])];

const truckDay = (day) => html`
  ${dateName(day.day)}, ${day.vehicle ?? t`no truck named`}
  ${day.partial ? html`<span class="tags">${tag({ text: t`Part of the day`, severity: "warning" })}</span>` : nothing}`;

export function plannedAgainstDriven(figures) {
  const days = figures.by_truck_and_day;
  if (!days.length) return card(TITLE, empty("truck", t`Nothing driven`, t`No route, lift or moving truck is on record in this period.`));
  const file = withQuery("/api/report/driven.csv", { from: figures.first, to: figures.last, ...FOR_PEOPLE });
  const partial = days.filter((day) => day.partial).length;
  return card(TITLE, html`
    <div class="driven">
      <div class="sums padded">${FIGURES.map((figure) => total(figures, figure))}</div>
      <p class="muted padded">
        ${t`CO₂ that does not rest on fuel is the distance times the truck's factor.`}
        ${partial ? t`For ${partial} [truck day|truck days] only a part is known, as the track breaks off or the route is not over.` : nothing}
      </p>
      ${figures.by_truck.length ? table(t`Driven by truck`, columns([t`Truck`, (line) => line.name]), figures.by_truck) : nothing}
      <details>
        <summary class="padded">${t`By day and truck`}${days.length > MOST_ROWS ? `: ${t`the latest ${MOST_ROWS} of ${days.length}`}` : ""}</summary>
        ${table(t`Driven by day and truck`, columns([t`Day`, truckDay]), days.slice(-MOST_ROWS).reverse())}
      </details>
    </div>`, html`<a class="button" href=${file} download>${icon("download")}${t`Every truck day as CSV`}</a>`);
}
