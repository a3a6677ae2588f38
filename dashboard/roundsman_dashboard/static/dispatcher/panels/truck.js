// One truck and its stops. The bins of a site are one stop.
import { withQuery } from "../../shared/api.js";
import { ago, clock } from "../../shared/format.js";
import { html, icon, nothing, notice, repeat } from "../../shared/html.js";
import { isJob } from "../../shared/stops.js";
import { measure } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
import { addEntry, entriesBetween, entryItem, FORMS } from "../calendar.js";
import { mayEdit, propose } from "../editing/draft.js";
import { editButton, exclude, mayStep, step } from "../editing/moves.js";
import { shownTrucks } from "../editing/shown.js";
import { editTags } from "../editing/words.js";
import { heardButton } from "../heard.js";
import { allTrucks, binOf, conditionOf, labelOf, lookedAt, now, pickupOf, placeName, stopsByJob } from "../model.js";
import { closeRouteButton } from "../paper.js";
import { empty, facts, fillText, subjectLink, tag } from "../parts.js";
import { mayChange } from "../state.js";
import { panel, part } from "./frame.js";

const SEEN = { true: t`Has seen this route`, false: t`Has not seen the last change` };

function callButtons(truck, call) {
  const stepButton = (name, label, by) => editButton(name, label, call.label, () => step(truck, call, by), !mayStep(truck, call, by));
  return html`
    <span class="row-actions">
      ${stepButton("arrow-up", t`Earlier`, -1)} ${stepButton("arrow-down", t`Later`, 1)} ${editButton("ban", t`Exclude`, call.label, () => exclude(call.stops))}
    </span>`;
}

function callTags(truck, { id, kind, status, stops }) {
  if (status !== "planned" || !isJob({ kind })) return nothing;
  const from = stopsByJob().get(id)?.vehicle;
  const tags = [
    ...stops.flatMap((stop) => editTags(truck.plan, stop.id)),
    ...(truck.isChanged && from !== truck.id ? [{ text: from ? t`From ${from}` : t`Added`, severity: "draft" }] : []),
    ...(stops.some((stop) => stop.kind === "bin" && !binOf(stop.id)) ? [{ text: t`No longer in the register`, severity: "warning" }] : []),
  ];
  return tags.length ? html`<p class="tags">${tags.map(tag)}</p>` : nothing;
}

function outcome(stop) {
  const [bin, pickup] = [stop.kind === "bin" && binOf(stop.id), stop.kind === "pickup" && pickupOf(stop.id)];
  const failed = stop.kind === "pickup" ? t`not collected` : t`not emptied`;
  const ahead = bin ? (bin.fill === null ? fillText(bin) : t`${fillText(bin)} now`) : pickup && measure(pickup.kg, "kg");
  const done = stop.isInferred ? t`done (inferred)` : t`done`;
  const words = { done, failed, planned: ahead }[stop.status];
  return [stop.kind === "pickup" && term("pickup"), words, stop.isUnplanned && t`unplanned`].filter(Boolean).join(", ");
}

const siteBin = (stop) => html`
  <li class=${stop.status}>
    <span>${subjectLink(stop.id, stop.id)} <small>${[term(binOf(stop.id)?.material), outcome(stop)].filter(Boolean).join(" · ")}</small></span>
    ${mayEdit() && stop.status === "planned" ? editButton("ban", t`Exclude`, t`bin ${stop.id}`, () => exclude([stop])) : nothing}
  </li>`;

function callItem(truck, call) {
  const [first, isSite] = [call.stops[0], call.stops.length > 1];
  const signs = { done: icon("check"), failed: icon("x"), unload: icon("factory"), break: icon("coffee") };
  const name = { unload: html`<b>${t`Unload at ${subjectLink(first.id)}`}</b>`, break: html`<b>${t`Break`}</b>` }[call.kind];
  const about = isSite ? t`${call.stops.length} [bin|bins]` : outcome(first);
  return html`
    <li class=${call.status}>
      <span class="sign">${signs[call.status] ?? signs[call.kind] ?? truck.jobs.indexOf(call) + 1}</span>
      <div>${name ?? (isSite ? html`<b>${call.label}</b>` : subjectLink(first.id, labelOf(first.id)))}<small><time>${truck.isSketch ? "…" : clock(first.expected)}</time>${truck.isSketch || first.expected === first.arrive ? "" : ` (${t`planned ${clock(first.arrive)}`})`}${about ? ` · ${about}` : ""}</small>${callTags(truck, call)}</div>
      ${mayEdit() && !name && call.status === "planned" ? callButtons(truck, call) : nothing}
      ${isSite ? html`<ul class="site-bins">${call.stops.map(siteBin)}</ul>` : nothing}
    </li>`;
}

function buttons(truck) {
  const [action, label] = truck.isTakenOut ? ["put_back", t`Put back`] : ["take_out", t`Take out`];
  const sheet = truck.route && withQuery("/api/plan/export", { id: truck.route.plan, format: "html", vehicle: truck.id });
  const isOpen = truck.route?.start < now() && truck.called < truck.jobs.length;
  return html`
    <div class="actions">
      ${isOpen ? closeRouteButton(truck.route.plan, truck.id) : nothing}
      ${sheet ? html`<a class="button" href=${sheet} target="_blank">${icon("printer")}${t`route::Sheet`}</a>` : nothing}
      ${truck.isRemoved || !mayChange() ? nothing : html`
        ${mayEdit() ? html`<button class="button" @click=${() => propose({ action, vehicle: truck.id })}>${label}</button>` : nothing}
        ${heardButton(truck.broken ? "repaired" : "breakdown", truck.id)}
        <button class="button" @click=${() => addEntry(FORMS[0], { vehicle: truck.id })}>${icon("wrench")}${t`Garage…`}</button>
        <a class="button" href=${withQuery("/driver", { truck: truck.id })} target="_blank">${icon("smartphone")}${t`Driver's page`}</a>`}
    </div>`;
}

export function truckPanel(id) {
  const [truck, published] = [shownTrucks(), allTrucks()].map((trucks) => trucks.find((each) => each.id === id));
  if (!truck) return panel(id, "", empty("search", t`There is no such truck`));
  const { route, stops, calls, jobs } = truck;
  const load = stops.findLast((stop) => stop.status !== "planned")?.load ?? 0;
  const key = (call, index) => (jobs.includes(call) ? call.stops[0].id : index);
  const away = entriesBetween(now(), Infinity).filter((entry) => entry.vehicle === id);
  const about = truck.isRemoved ? [] : [t`From ${placeName(truck.depot)}`, measure(truck.capacity_kg, "kg"), ...truck.has];
  return panel(id, about.join(" · "), html`
    ${truck.isChanged ? notice("warning", lookedAt() ? t`This is the route in the proposal. The driver does not have it yet.` : t`This is the route with your changes. The driver does not have it yet.`) : nothing}
    ${facts([
      [t`Now`, tag(conditionOf(published))],
      [t`Stops`, route && t`${truck.called} of ${jobs.length}` + (truck.inferred ? `, ${t`${truck.inferred} inferred from where it stood`}` : "")],
      [t`Route`, route?.km > 0 && !truck.isSketch && `${clock(route.start)}–${clock(route.start + route.minutes * 60)} · ${measure(route.km, "km", 1)}`],
      [t`Expected load`, route && measure(load, "kg")],
      [t`Last position`, truck.time ? ago(truck.time, now()) : t`None sent`],
      [t`Driver`, SEEN[truck.seen]],
    ])}
    ${buttons(published)}
    ${away.length ? html`<ul class="items">${away.map(entryItem)}</ul>` : nothing}
    ${route
      ? part(t`Stops`, html`<ol class="stops" .style=${`--own: var(${truck.colour})`}>${repeat(calls, key, (call) => callItem(truck, call))}</ol>`)
      : empty("warehouse", t`No route in this shift`)}`);
}
