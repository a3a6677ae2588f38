// One truck and its stops. The bins of a site are one stop.
import { withQuery } from "../../shared/api.js";
import { ago, clock, count, number } from "../../shared/format.js";
import { html, icon, nothing, repeat } from "../../shared/html.js";
import { addEntry, entriesBetween, entryItem, FORMS } from "../calendar.js";
import { draftedFor, mayEdit, propose } from "../draft.js";
import { heardButton } from "../heard.js";
import { allTrucks, binOf, conditionOf, labelOf, now, pickupOf, placeName } from "../model.js";
import { closeRouteButton } from "../paper.js";
import { empty, facts, fillText, subjectLink, tag } from "../parts.js";
import { mayChange } from "../state.js";
import { panel, part } from "./frame.js";

const SEEN = { true: "Has seen this route", false: "Has not seen the last change" };
const openStops = (call) => call.stops.filter((stop) => stop.status === "planned");

const editButton = (name, label, subject, edits, isOff = false) => html`
  <button class="button quiet" title=${label} aria-label="${label}: ${subject}" ?disabled=${isOff} @click=${() => propose(...edits)}>${icon(name)}</button>`;

/** A position counts bins, so a step earlier or later passes a whole site. Its other bins follow the one that is moved. */
function callButtons(truck, call) {
  const open = truck.jobs.filter((each) => each.status === "planned");
  const gaps = [0];
  for (const other of open) if (other !== call) gaps.push(gaps[gaps.length - 1] + openStops(other).length);
  const [{ id }] = openStops(call);
  const drafted = draftedFor(id);
  const gap = drafted?.vehicle === truck.id && gaps.includes(drafted.position) ? gaps.indexOf(drafted.position) : open.indexOf(call);
  const move = (step) => [{ action: "move", bin: id, vehicle: truck.id, position: gaps[gap + step] }];
  const exclude = openStops(call).map((stop) => ({ action: "exclude", bin: stop.id }));
  return html`
    <span class="row-actions">
      ${editButton("arrow-up", "Earlier", call.label, move(-1), gap === 0)} ${editButton("arrow-down", "Later", call.label, move(1), gap === open.length - 1)}
      ${editButton("ban", "Exclude", call.label, exclude)}
    </span>`;
}

function outcome(stop) {
  const [bin, pickup] = [stop.kind === "bin" && binOf(stop.id), stop.kind === "pickup" && pickupOf(stop.id)];
  const failed = stop.kind === "pickup" ? "not collected" : "not emptied";
  const ahead = bin ? `${fillText(bin)}${bin.fill === null ? "" : " now"}` : pickup && `${number(pickup.kg)} kg`;
  const done = stop.isInferred ? "done (inferred)" : "done";
  return [stop.kind === "pickup" && "pickup", { done, failed, planned: ahead }[stop.status]].filter(Boolean).join(", ");
}

const siteBin = (stop) => html`
  <li class=${stop.status}>
    <span>${subjectLink(stop.id, stop.id)} <small>${[binOf(stop.id)?.material, outcome(stop)].filter(Boolean).join(" · ")}</small></span>
    ${mayEdit() && stop.status === "planned" ? editButton("ban", "Exclude", `bin ${stop.id}`, [{ action: "exclude", bin: stop.id }]) : nothing}
  </li>`;

function callItem(truck, call) {
  const [first, isSite] = [call.stops[0], call.stops.length > 1];
  const signs = { done: icon("check"), failed: icon("x"), unload: icon("factory"), break: icon("coffee") };
  const name = { unload: html`<b>Unload at ${subjectLink(first.id)}</b>`, break: html`<b>Break</b>` }[call.kind];
  const about = isSite ? count(call.stops.length, "bin") : outcome(first);
  return html`
    <li class=${call.status}>
      <span class="sign">${signs[call.status] ?? signs[call.kind] ?? truck.jobs.indexOf(call) + 1}</span>
      <div>${name ?? (isSite ? html`<b>${call.label}</b>` : subjectLink(first.id, labelOf(first.id)))}<small><time>${clock(first.expected)}</time>${first.expected === first.arrive ? "" : ` (planned ${clock(first.arrive)})`}${about ? ` · ${about}` : ""}</small></div>
      ${mayEdit() && !name && call.status === "planned" ? callButtons(truck, call) : nothing}
      ${isSite ? html`<ul class="site-bins">${call.stops.map(siteBin)}</ul>` : nothing}
    </li>`;
}

function buttons(truck) {
  const [action, label] = truck.isTakenOut ? ["put_back", "Put back"] : ["take_out", "Take out"];
  const sheet = truck.route && withQuery("/api/plan/export", { id: truck.route.plan, format: "html", vehicle: truck.id });
  const isOpen = truck.route?.start < now() && truck.called < truck.jobs.length;
  return html`
    <div class="actions">
      ${isOpen ? closeRouteButton(truck.route.plan, truck.id) : nothing}
      ${sheet ? html`<a class="button" href=${sheet} target="_blank">${icon("printer")}Sheet</a>` : nothing}
      ${truck.isRemoved || !mayChange() ? nothing : html`
        ${mayEdit() ? html`<button class="button" @click=${() => propose({ action, vehicle: truck.id })}>${label}</button>` : nothing}
        ${heardButton(truck.broken ? "repaired" : "breakdown", truck.id)}
        <button class="button" @click=${() => addEntry(FORMS[0], { vehicle: truck.id })}>${icon("wrench")}Garage…</button>
        <a class="button" href=${withQuery("/driver", { truck: truck.id })} target="_blank">${icon("smartphone")}Driver's page</a>`}
    </div>`;
}

export function truckPanel(id) {
  const truck = allTrucks().find((each) => each.id === id);
  if (!truck) return panel(id, "", empty("search", "There is no such truck"));
  const { route, stops, calls, jobs } = truck;
  const load = stops.findLast((stop) => stop.status !== "planned")?.load ?? 0;
  const key = (call, index) => (jobs.includes(call) ? call.stops[0].id : index);
  const away = entriesBetween(now(), Infinity).filter((entry) => entry.vehicle === id);
  const about = truck.isRemoved ? [] : [`From ${placeName(truck.depot)}`, `${number(truck.capacity_kg)} kg`, ...truck.has];
  return panel(id, about.join(" · "), html`
    ${facts([
      ["Now", tag(conditionOf(truck))],
      ["Stops", route && `${truck.called} of ${jobs.length}${truck.inferred ? `, ${truck.inferred} inferred from where it stood` : ""}`],
      ["Route", route && `${clock(route.start)}–${clock(route.start + route.minutes * 60)} · ${number(route.km, 1)} km`],
      ["Expected load", route && `${number(load)} kg`],
      ["Last position", truck.time ? ago(truck.time, now()) : "None sent"],
      ["Driver", SEEN[truck.seen]],
    ])}
    ${buttons(truck)}
    ${away.length ? html`<ul class="items">${away.map(entryItem)}</ul>` : nothing}
    ${route
      ? part("Stops", html`<ol class="stops" .style=${`--own: var(${truck.colour})`}>${repeat(calls, key, (call) => callItem(truck, call))}</ol>`)
      : empty("warehouse", "No route in this shift")}`);
}
