// The next seven days, as the planner expects them.
import { dateName, dayName, number, seconds, whenInText } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { inUnit, money, symbolOf, tonsName } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { fetched } from "../fetched.js";
import { binsOf, now } from "../model.js";
import { leftOutPart } from "../panels/plan.js";
import { bar, binTile, card, empty, facts, loading, tag, whenFetched } from "../parts.js";
import { said } from "../said.js";
import { linkTo, place } from "../state.js";

const MOST_BINS = 300;

function dayCard(day, chosen, most) {
  const size = day.bin_ids.length;
  return html`
    <a class="card day" href=${linkTo({ view: "week", day: day.date })} aria-current=${day === chosen}>
      <h2>${dayName(day.date, now())}</h2>
      ${day.shifts.length ? html`
        <p>${t`${size} [bin|bins]`.split(/(\d(?:.*\d)?)/).map((part, index) => (index % 2 ? html`<b>${part}</b>` : part))}</p>
        ${bar(size / most)}
        ${facts([[t`Trucks`, number(day.trucks)], [t`Hours`, number(day.hours, 1)], [symbolOf("km"), inUnit(day.km, "km")], [tonsName(), inUnit(day.kg / 1000, "t", 1)], [t`Cost`, money(day.cost)]])}
        ${day.unserved ? tag({ text: t`${day.unserved} due, left out`, severity: "warning" }) : nothing}` : html`<p class="muted">${t`No shift`}</p>`}
    </a>`;
}

function binsOn(day) {
  const bins = binsOf(day.bin_ids).sort((a, b) => b.fill - a.fill);
  const note = bins.length > MOST_BINS ? t`The fullest ${MOST_BINS} of ${bins.length} [bin|bins]` : t`With their fill now`;
  return bins.length
    ? card(t`Bins expected on ${dateName(day.date)}`, html`<div class="tiles"><ul>${bins.slice(0, MOST_BINS).map(binTile)}</ul></div>`, html`<small>${note}</small>`)
    : html`<div class="card">${empty("calendar-days", t`No bins on ${dateName(day.date)}`)}</div>`;
}

function outlook({ week, working, outdated, trouble }) {
  const problem = trouble ? notice("critical", said(trouble)) : nothing;
  if (!week) return trouble ? problem : loading(t`Planning the next seven days…`);
  const firstBusy = week.days.find((day) => day.bin_ids.length || day.unserved);
  const chosen = week.days.find((day) => day.date === place().day) ?? firstBusy ?? week.days[0];
  const made = whenInText(seconds(week.at), now());
  const most = Math.max(...week.days.map((day) => day.bin_ids.length));
  return html`
    <p class="muted">${working ? t`A forecast, made ${made} and now being renewed.` : t`A forecast, made ${made}.`} ${t`Each shift is planned anew from the latest readings.`}</p>
    ${problem} ${outdated ? notice("warning", t`It does not know of the latest change to the calendar, set-up, pickups or bins.`) : nothing}
    <div class="days">${week.days.map((day) => dayCard(day, chosen, most))}</div>
    ${chosen.unserved ? html`<div class="card left-out">${leftOutPart(chosen.left_out)}</div>` : nothing} ${binsOn(chosen)}`;
}

export const weekView = () => html`
  <header class="heading"><h1>${t`The week ahead`}</h1></header>
  ${whenFetched(fetched("week", "/api/plan/week", { everyMs: 3000 }), outlook)}`;
