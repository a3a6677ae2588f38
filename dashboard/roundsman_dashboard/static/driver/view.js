// The driver's whole screen.
import { capital, clock, count, seconds, when } from "../shared/format.js";
import { html, icon, isDark, nothing, notice, switchTheme } from "../shared/html.js";
import { isJob } from "../shared/stops.js";
import { acknowledge, change, leave, screen, sharePosition, show, tap, undo } from "./actions.js";
import { callsOf, isBroken, news, stopsOf, waysOf } from "./route.js";
import { navigation, siteCard, stopCard } from "./stop.js";
import { now } from "./store.js";
import { chooseTruck, isHeld, link, sync } from "./sync.js";
import { wayMap } from "./way_map.js";

const MOST_NAMED = 6;
const OVERTIME_S = 4 * 3600; // a late crew can still tick off its stops

const message = (name, title, text, more) => html`<section class="card message">${icon(name)}<h1>${title}</h1><p class="muted">${text}</p>${more}</section>`;
const unsent = ({ outbox }) => outbox.filter((entry) => entry.tap && entry.tap.what !== "position");
/** Taps for a truck that has left the fleet cannot be sent, and must not look as if they were on their way. */
const stranded = (state) => unsent(state).filter((entry) => !state.session.trucks.includes(entry.vehicle));

function header(state, jobs) {
  const waiting = unsent(state).length;
  const called = jobs.filter((call) => call.status !== "planned").length;
  const isOffline = link.error?.status === 0;
  const sending = stranded(state).length === waiting ? "Not sent" : "Sending";
  const word = isOffline ? "Offline" : link.error ? "Not connected" : waiting ? sending : link.isKnown ? "All sent" : "Connecting";
  return html`
    <header>
      <p><b>${state.vehicle ?? state.session.city}</b>${jobs.length ? html`<span>${called} of ${jobs.length}</span>` : nothing}</p>
      <p class="signal ${link.error ? "off" : ""}" role="status">${icon(link.error ? "wifi-off" : waiting ? "refresh-cw" : "check")}${word}${link.error && waiting ? ` · ${waiting} to send` : ""}</p>
      <span class="progress"><i .style=${`width: ${(100 * called) / jobs.length || 0}%`}></i></span>
      <div class="undo" role="status">${undoBar(state)}</div>
    </header>`;
}

const signedOut = () =>
  link.error?.status === 401 ? notice("critical", html`You are signed out. Your taps are kept. <a href="/login?next=/driver">Sign in again</a>`) : nothing;

/** Shown under the buttons, which must not move each time that the signal comes and goes. */
function trouble() {
  if (!link.error || link.error.status === 401) return nothing;
  return notice("warning", link.error.status ? `${link.error.message} Your taps are kept.` : "No signal. Carry on: taps are sent later.");
}

function pick(vehicle) {
  chooseTruck(vehicle);
  sync();
}

function strandedNotice(state) {
  const taps = stranded(state);
  return taps.length ? notice("critical", `${count(taps.length, "tap")} for ${taps[0].vehicle} cannot be sent with this login. Tell the dispatcher.`) : nothing;
}

const truckPicker = ({ trucks }) => !trucks.length ? message("truck", "Your truck is no longer in the fleet", "Ask the dispatcher.") : html`
  <h1>Which truck is yours?</h1>
  ${trucks.map((truck) => html`<button class="button" @click=${() => pick(truck)}>${icon("truck")}${truck}</button>`)}`;

function announcement({ isNew, summary, added = [], removed = [] }, route) {
  const list = (title, stops) => stops.length ? html`
    <div class="changed">
      <h2>${title}</h2>
      <ul>${stops.slice(0, MOST_NAMED).map((stop) => html`<li>${stop.label}${stop.site && stop.label !== stop.key.slice(4) ? ` (${stop.key})` : ""}</li>`)}</ul>
      ${stops.length > MOST_NAMED ? html`<p class="muted">and ${stops.length - MOST_NAMED} more</p>` : nothing}
    </div>` : nothing;
  const text = isNew ? `${summary}, ${Math.round(route.km)} km, from ${when(seconds(route.start), now())}` : capital(summary);
  return html`
    <div class="news ${isNew ? "" : "urgent"}" role="alert">
      ${message("route", isNew ? "Your route is ready" : "Your route has changed", text, html`${list("Added", added)} ${list("Taken off", removed)}`)}
    </div>
    <button class="button primary finish" @click=${acknowledge}>${icon("check")}${isNew ? "Start" : "Got it"}</button>`;
}

const extra = ({ kind, stops }) => (stops?.length > 1 ? count(stops.length, "bin") : kind === "pickup" ? "Pickup" : "");

const stopList = (title, stops) => stops.length ? html`
  <section class="card later">
    <h2>${title}</h2>
    <ol>${stops.map((stop) => html`<li><button @click=${() => show(stop.key)}><time>${clock(stop.expected)}</time><span>${stop.label}</span><small>${extra(stop)}</small></button></li>`)}</ol>
  </section>` : nothing;

function breakdown(state) {
  const isWaiting = link.error && unsent(state).some((entry) => entry.tap.what === "breakdown");
  return html`
    ${isWaiting
      ? message("wifi-off", "Breakdown not sent yet", "Phone the dispatcher. It is sent as soon as there is a connection.")
      : message("wrench", "Breakdown reported", "Report the repair when you can drive again.")}
    <button class="button" @click=${() => tap("repaired")}>${icon("check")}The truck is repaired</button>`;
}

function callCard(call, chosenBin, isNext, answer) {
  const eyebrow = isNext ? "Next stop" : "Chosen stop";
  if (call.stops.length === 1) return stopCard(call, eyebrow, answer);
  return chosenBin ? stopCard(chosenBin, `One bin of ${call.stops.length}`, answer, call) : siteCard(call, eyebrow, answer);
}

function finished(stops, depot) {
  const done = (kind) => stops.filter((stop) => stop.kind === kind && stop.status === "done").length;
  const tally = `${count(done("bin"), "bin")} emptied${done("pickup") ? `, ${count(done("pickup"), "pickup")} collected` : ""}`;
  return message("circle-check", "Round finished", `${tally}. Drive back to ${depot.name ?? depot.id}.`, navigation(depot));
}

function work(state, stops) {
  if (!state.answer) return message("route", "Fetching your route", "");
  const { route, depot } = state.answer;
  if (isBroken(state)) return breakdown(state);
  const unseen = news(state);
  if (unseen) return announcement(unseen, route);
  const hasRoute = stops.length > 0 && now() <= seconds(route.valid_until) + OVERTIME_S;
  if (!hasRoute) return message("warehouse", "No route now", "It appears here as soon as it is published.");
  const calls = callsOf(stops);
  const isChosen = ({ key, status, inferred }) => key === screen.chosenKey && (status !== "done" || inferred);
  const open = calls.filter((call) => call.status === "planned");
  const current = calls.find((call) => isChosen(call) || call.stops.some(isChosen)) ?? open[0];
  // The planned way is of no use to a driver who goes out of turn.
  const target = current ? { ...current, way: current === open[0] ? current.way : null } : { ...depot, way: waysOf(state).at(-1) };
  const failed = stops.filter((stop) => stop.status === "failed" && !current?.stops.includes(stop));
  return html`
    ${current ? callCard(target, current.stops.find(isChosen), current === open[0], state.answer) : finished(stops, target)}
    ${trouble()} ${wayMap(target, state.ways)}
    ${stopList("After that", open.filter((call) => call !== current))} ${stopList("Not emptied", failed)}
    ${stopList("Inferred from where you stood", stops.filter((stop) => stop.inferred && isJob(stop) && !current?.stops.includes(stop)))}`;
}

function more(state) {
  const button = (name, label, action, isOff = false) => html`<button class="button" ?disabled=${isOff} @click=${action}>${icon(name)}${label}</button>`;
  return html`
    <details class="more">
      <summary>Breakdown and settings</summary>
      <div>
        ${state.answer && !isBroken(state) ? button("wrench", "Report a breakdown", () => tap("breakdown")) : nothing}
        ${state.answer ? button("locate-fixed", screen.positionTimer ? "Stop sharing the position" : "Share the truck's position", sharePosition) : nothing}
        ${screen.positionProblem ? notice("warning", screen.positionProblem) : nothing}
        ${button(isDark() ? "sun" : "moon", isDark() ? "Light colours" : "Dark colours", () => change(switchTheme()))}
        ${state.vehicle && state.session.trucks.length > 1 ? button("truck", "Change truck", () => pick(null), Boolean(link.error)) : nothing}
        ${button("log-out", unsent(state).length ? "Sign out once all is sent" : "Sign out", leave, unsent(state).length > 0)}
      </div>
    </details>`;
}

function undoBar({ outbox }) {
  const held = outbox.find(isHeld)?.undo;
  return held ? html`<p><span><b>${held.word}</b><br>${held.label}</span><button class="button" @click=${undo}>${icon("undo-2")}Undo</button></p>` : nothing;
}

export function view(state) {
  const stops = stopsOf(state);
  return html`
    ${header(state, callsOf(stops).filter(isJob))}
    <main>${signedOut()} ${strandedNotice(state)} ${state.vehicle ? work(state, stops) : truckPicker(state.session)} ${more(state)}</main>`;
}
