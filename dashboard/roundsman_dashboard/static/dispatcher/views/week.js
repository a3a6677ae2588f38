// The next seven days, as the planner expects them.
import { count, dateName, dayName, number, seconds, when } from "../../shared/format.js";
import { html, nothing, notice } from "../../shared/html.js";
import { fetched } from "../fetched.js";
import { binsOf, now } from "../model.js";
import { leftOutPart } from "../panels/plan.js";
import { bar, binTile, card, empty, facts, loading, tag, whenFetched } from "../parts.js";
import { linkTo, place } from "../state.js";

const MOST_BINS = 300;

function dayCard(day, chosen, most) {
  const size = day.bin_ids.length;
  return html`
    <a class="card day" href=${linkTo({ view: "week", day: day.date })} aria-current=${day === chosen}>
      <h2>${dayName(day.date, now())}</h2>
      ${day.shifts.length ? html`
        <p><b>${number(size)}</b> ${size === 1 ? "bin" : "bins"}</p>
        ${bar(size / most)}
        ${facts([["Trucks", number(day.trucks)], ["Hours", number(day.hours, 1)], ["km", number(day.km)], ["Tonnes", number(day.kg / 1000, 1)], ["Cost", number(day.cost)]])}
        ${day.unserved ? tag({ text: `${number(day.unserved)} due, left out`, severity: "warning" }) : nothing}` : html`<p class="muted">No shift</p>`}
    </a>`;
}

function binsOn(day) {
  const bins = binsOf(day.bin_ids).sort((a, b) => b.fill - a.fill);
  const note = bins.length > MOST_BINS ? `The fullest ${MOST_BINS} of ${count(bins.length, "bin")}` : "With their fill now";
  return bins.length
    ? card(`Bins expected on ${dateName(day.date)}`, html`<div class="tiles"><ul>${bins.slice(0, MOST_BINS).map(binTile)}</ul></div>`, html`<small>${note}</small>`)
    : html`<div class="card">${empty("calendar-days", `No bins on ${dateName(day.date)}`)}</div>`;
}

function outlook({ week, working, outdated, trouble }) {
  const problem = trouble ? notice("critical", trouble) : nothing;
  if (!week) return trouble ? problem : loading("Planning the next seven days…");
  const firstBusy = week.days.find((day) => day.bin_ids.length || day.unserved);
  const chosen = week.days.find((day) => day.date === place().day) ?? firstBusy ?? week.days[0];
  const most = Math.max(...week.days.map((day) => day.bin_ids.length));
  return html`
    <p class="muted">A forecast, made ${when(seconds(week.at), now()).replace(/^(?=\d)/, "at ")}${working ? " and now being renewed" : ""}. Each shift is planned anew from the latest readings.</p>
    ${problem} ${outdated ? notice("warning", "It does not know of the latest change to the calendar, set-up, pickups or bins.") : nothing}
    <div class="days">${week.days.map((day) => dayCard(day, chosen, most))}</div>
    ${chosen.unserved ? html`<div class="card left-out">${leftOutPart(chosen.left_out)}</div>` : nothing} ${binsOn(chosen)}`;
}

export const weekView = () => html`
  <header class="heading"><h1>The week ahead</h1></header>
  ${whenFetched(fetched("week", "/api/plan/week", { everyMs: 3000 }), outlook)}`;
