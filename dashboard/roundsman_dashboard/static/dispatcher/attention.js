// All that needs a dispatcher, in one list. "All clear" is said only when it is empty and the picture can be trusted.
import { capital, number, when } from "../shared/format.js";
import { html, icon, nothing, repeat } from "../shared/html.js";
import { t } from "../shared/words.js";
import { doubts } from "./doubts.js";
import { editText } from "./editing/words.js";
import { live, revisions } from "./live.js";
import {
  allAlerts, allBins, allPickups, allPlans, binsOf, conditionOf, isClosed, isLate, isOver, isWaiting, jobOf, now, openComplaints,
  placeName, pressingAlerts, trucksOf,
} from "./model.js";
import { alertItem, card, empty, mark } from "./parts.js";
import { allProposals, proposalLink } from "./proposals.js";
import { said } from "./said.js";
import { linkTo, panelLink, redraw, remembered, state } from "./state.js";

const ALERTS_SHOWN = 20;
const STOPS_NAMED = 3;
const NOTED = "noted";
const MOST_NOTED = 100;

/** @typedef {{ severity: string, title: string, text?: string, link: string, dismiss?: () => void }} Matter */

const minute = () => Math.floor(now() / 60);
const fleets = remembered(
  () => [revisions.plans, revisions.routes, revisions.progress, revisions.trucks, revisions.city, revisions.calendar, minute()],
  () => allPlans().filter((plan) => !isOver(plan)).map((plan) => ({ plan, trucks: trucksOf(plan) })),
);

function* ofTruck(truck, link) {
  const open = truck.jobs.filter((call) => call.status === "planned");
  const { text, severity } = conditionOf(truck);
  if (truck.isOut && open.length) {
    yield { severity: "critical", title: t`${open.length} [stop|stops] still on ${truck.id}`, text: t`${text}. Re-plan, or move them to another truck.`, link };
  } else if (truck.broken) yield { severity: "warning", title: t`${truck.id} is broken down`, text: t`It gets no stops until it is marked repaired.`, link };
  else if (truck.route && !truck.called && !truck.isOut && truck.behind >= state.city.late_min) { // it may work from paper
    yield* unlessNoted(`${truck.key} silent`, { title: t`${truck.id} has reported no stop yet`, link });
  } else if (severity === "warning" && !truck.isOut && truck.route) yield { severity, title: `${truck.id}: ${text[0].toLowerCase()}${text.slice(1)}`, link };
  for (const { id, kind } of truck.stops.filter((stop) => stop.status === "planned")) {
    const text = t`It is still on the route of ${truck.id}. Re-plan to take it off.`;
    if (kind === "unload" && isClosed(id)) yield { severity: "warning", title: t`${placeName(id)} is closed`, text, link };
    if (kind === "bin" && !jobOf(id)) yield { severity: "warning", title: t`Bin ${id} has left the register`, text, link };
    else if (kind === "bin" && !jobOf(id).inService) yield { severity: "warning", title: t`${jobOf(id).label} is out of service`, text, link };
  }
}

const noted = () => JSON.parse(localStorage.getItem(NOTED) ?? "[]");

/** What is only news goes once it has been noted in this browser. */
function* unlessNoted(name, matter) {
  const key = `${state.session.name} ${name}`;
  function dismiss() {
    localStorage.setItem(NOTED, JSON.stringify([...noted().slice(-MOST_NOTED), key]));
    redraw();
  }
  if (!noted().includes(key)) yield { ...matter, severity: "warning", dismiss };
}

function* offItsRoute(plan, truck) {
  const stops = truck.stops.filter((stop) => stop.isUnplanned);
  const names = stops.slice(-STOPS_NAMED).map(({ id }) => jobOf(id)?.label ?? id).join(", ");
  const title = t`${truck.id} made ${stops.length} [stop|stops] off its route`;
  const text = stops.length > STOPS_NAMED ? t`The last were ${names}.` : `${names}.`;
  const matter = { title, text, link: panelLink({ truck: truck.id }) };
  if (stops.length) yield* unlessNoted(`${plan.id} ${truck.id} off route ${stops.length}`, matter);
}

function* ofEdits(plan, link) {
  for (const [index, edit] of plan.edits.entries()) {
    if (edit.stands && edit.lapse) yield { severity: "warning", title: t`Not kept: ${editText(edit)}`, text: `${said(capital(edit.lapse))}.`, link };
    if (!edit.overruled || edit.by !== state.session.name) continue;
    const text = t`“${editText(edit)}” gave way to “${editText(edit.overruled)}”.`;
    yield* unlessNoted(`${plan.id} edit ${index}`, { title: t`${edit.overruled.by} has overruled your change`, text, link });
  }
}

/** Bins of the shift's start that the planner has since let wait. */
function putOff(plan, trucks) {
  const known = new Set([...trucks.flatMap((truck) => truck.stops), ...plan.unserved].map(({ id }) => id));
  for (const edit of plan.edits) if (edit.stands && edit.action === "exclude") known.add(edit.bin);
  const planned = [...live.baseline.values()].filter((route) => route.plan === plan.id).flatMap((route) => route.stops);
  const gone = binsOf(planned.filter(([kind, id]) => kind === "bin" && !known.has(id)).map(([, id]) => id));
  return gone.filter((bin) => bin.inService && !(bin.emptied >= plan.start));
}

/** @returns {Generator<Matter>} */
function* matters() {
  for (const proposal of allProposals()) {
    const title = proposal.overtaken_by ? t`A proposal is being made again` : t`A proposal awaits approval`;
    yield { severity: "warning", title, text: said(proposal.cause), link: proposalLink(proposal) };
  }
  const due = live.status.get("next_shift");
  if (due && due <= now() && !fleets().length && !live.waiting.size) {
    const text = t`Press Plan now, and check that the planner runs.`;
    yield { severity: "critical", title: t`The shift has begun, and has no plan`, text, link: "#/today" };
  }
  for (const { plan, trucks } of fleets()) {
    const [link, size] = [panelLink({ plan: plan.id }), plan.unserved.length];
    const shift = fleets().length > 1 ? `${t`In the ${plan.shift} shift from ${when(plan.start, now())}.`} ` : "";
    if (size) yield { severity: "critical", title: t`${size} [bin is|bins are] due and left out`, text: shift + said(plan.unserved[0].reason), link };
    for (const truck of trucks) yield* ofTruck(truck, panelLink({ truck: truck.id }));
    for (const truck of trucks) yield* offItsRoute(plan, truck);
    yield* ofEdits(plan, link);
    const waiting = putOff(plan, trucks).length;
    const title = t`${waiting} [bin was|bins were] taken off the routes`;
    if (waiting) yield* unlessNoted(`${plan.id} put off ${waiting}`, { title, text: shift + t`A re-plan put this off to a later shift.`, link });
  }
}

/** What waits for an answer elsewhere. */
function questions() {
  const asked = (items, text, view) => (items.length ? [html`<a class="tag warning" href=${linkTo(view)}>${text(items.length)}</a>`] : []);
  const [pickups, failed] = [{ view: "pickups" }, allPickups().filter((pickup) => pickup.state === "failed")];
  return [
    asked(allPickups().filter((pickup) => isWaiting(pickup) && isLate(pickup)), (n) => t`${n} late [pickup|pickups]`, pickups),
    asked(failed, (n) => t`${n} failed [pickup|pickups]`, { ...pickups, show: "failed" }),
    asked(openComplaints(), (n) => t`${n} open [complaint|complaints]`, pickups),
    asked(allBins().filter((bin) => bin.isUnconfirmed), (n) => t`${n} doubtful [bin|bins]`, { view: "bins", show: "unconfirmed" }),
    asked([...live.unclosed], (n) => t`${n} unclosed [route|routes]`, { view: "today" }),
  ].flat();
}

/** @param {Matter} matter */
const matterItem = ({ severity, title, text, link, dismiss }) => html`
  <li class="item">
    ${mark(severity)}
    <div><a class="subject" href=${link}>${title}</a>${text ? html`<p>${text}</p>` : nothing}</div>
    ${dismiss ? html`<button class="button" title=${t`Noted`} aria-label=${t`Noted: ${title}`} @click=${dismiss}>${icon("check")}</button>` : nothing}
  </li>`;

function calm() {
  if (doubts().length) return empty("clock", t`Nothing that is known of`, t`This picture is not up to date. The banner says why.`);
  const open = allAlerts().length;
  return open
    ? empty("bell", t`Nothing new`, html`<a href=${linkTo({ view: "alerts", show: "acknowledged" })}>${t`${open} acknowledged [alert|alerts] still open.`}</a>`)
    : empty("circle-check", t`All clear`, t`Whatever needs you appears here.`);
}

export function attentionCard() {
  const [alerts, asked] = [pressingAlerts(), questions()];
  const own = [...new Map([...matters()].map((matter) => [matter.title + matter.text, matter])).values()];
  const shown = alerts.slice(0, ALERTS_SHOWN);
  const rank = (alert) => (alert.kind === "fire" ? "fire" : alert.state === "raised" && alert.severity === "critical" ? "grave" : "other");
  const alertsThat = (name) => repeat(shown.filter((alert) => rank(alert) === name), (alert) => alert.id, alertItem);
  const mattersThat = (severity) => own.filter((matter) => matter.severity === severity).map(matterItem);
  const tags = asked.length ? html`<li class="tags padded">${asked}</li>` : nothing;
  return card(t`Needs attention`, own.length || alerts.length || asked.length
    ? html`<ul class="items">${alertsThat("fire")} ${mattersThat("critical")} ${alertsThat("grave")} ${mattersThat("warning")} ${tags} ${alertsThat("other")}</ul>`
    : calm(), html`<a href="#/alerts">${alerts.length > 1 ? t`All ${number(alerts.length)} alerts` : t`All alerts`}</a>`);
}
