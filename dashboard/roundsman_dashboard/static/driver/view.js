// The driver's whole screen.
import { capital, clock, seconds, when } from "../shared/format.js";
import { html, icon, isDark, live, nothing, switchTheme } from "../shared/html.js";
import { isJob } from "../shared/stops.js";
import { measure } from "../shared/units.js";
import { t, words } from "../shared/words.js";
import { acknowledge, actAsDriver, change, leave, pick, screen, show, speak, tap, undo } from "./actions.js";
import { news } from "./news.js";
import { switchSharing } from "./position.js";
import { callsOf, isBroken, isOnlooker, isOpen, lastTruckWord, stopsOf, waysOf } from "./route.js";
import { onTheirWay, positionSign, positionTrouble, signal, signedOut, stuckTaps, trouble } from "./signal.js";
import { navigation, siteCard, stopCard } from "./stop.js";
import { now } from "./store.js";
import { isHeld, link } from "./sync.js";
import { wayMap } from "./way_map.js";

const MOST_NAMED = 6;
const OVERTIME_S = 4 * 3600; // a late crew can still tick off its stops

const message = (name, title, text, more) => html`<section class="card message">${icon(name)}<h1>${title}</h1><p class="muted">${text}</p>${more}</section>`;

function header(state, jobs) {
  const called = jobs.filter((call) => !isOpen(call)).length;
  return html`
    <header>
      <p class="truck"><b>${state.vehicle ?? state.session.city}</b>${jobs.length ? html`<span>${t`${called} of ${jobs.length}`}</span>` : nothing}</p>
      ${signal(state)}
      <div class="gauges"><span class="progress"><i .style=${`width: ${(100 * called) / jobs.length || 0}%`}></i></span>${positionSign(state)}</div>
      <div class="undo" role="status">${undoBar(state)}</div>
    </header>`;
}

const onlooker = (state) => state.vehicle && isOnlooker(state) ? html`
  <div class="notice onlooker">
    <p>${t`You are looking at this page as a dispatcher. Nothing changes, and the route does not count as seen.`}</p>
    <button class="button" @click=${actAsDriver}>${icon("truck")}${t`Drive ${state.vehicle} myself`}</button>
  </div>` : nothing;

const unsure = ({ answer }) => answer?.progress_known === false
  ? html`<div class="notice"><p>${t`The office's records are down. Your taps are kept, but stops that others have done may still show.`}</p></div>`
  : nothing;

const forTheDriver = (state, content) => html`<fieldset ?disabled=${isOnlooker(state)}>${content}</fieldset>`;

const truckPicker = ({ trucks }) => !trucks.length ? message("truck", t`Your truck is no longer in the fleet`, t`Ask the dispatcher.`) : html`
  <h1>${t`Which truck is yours?`}</h1>
  ${trucks.map((truck) => html`<button class="button" @click=${() => pick(truck)}>${icon("truck")}${truck}</button>`)}`;

function changedStops(title, stops) {
  const list = (some) => html`<ul>${some.map((stop) => html`<li>${stop.label}${stop.site && stop.label !== stop.id ? ` (${t`bin ${stop.id}`})` : ""}</li>`)}</ul>`;
  return stops.length ? html`
    <div class="changed">
      <h2>${title}</h2>
      ${list(stops.slice(0, MOST_NAMED))}
      ${stops.length > MOST_NAMED ? html`<details><summary>${t`and ${stops.length - MOST_NAMED} more`}</summary>${list(stops.slice(MOST_NAMED))}</details>` : nothing}
    </div>` : nothing;
}

function announcement({ isNew, summary, added = [], removed = [] }, route, next, chosen) {
  const text = isNew ? t`${summary}, ${measure(route.km, "km")}, from ${when(seconds(route.start), now())}` : capital(summary);
  const lists = isNew ? nothing : html`
    ${changedStops(t`Chosen by you`, chosen === next ? [] : [{ label: chosen.label }])} ${changedStops(t`Next stop`, [{ label: next?.label ?? t`None is left` }])}
    ${changedStops(t`Added`, added)} ${changedStops(t`Taken off`, removed)}`;
  return html`
    <div class="news ${isNew ? "" : "urgent"}" role="alert">
      ${message("route", isNew ? t`Your route is ready` : t`Your route has changed`, text, lists)}
    </div>
    <button class="button primary finish" @click=${acknowledge}>${icon("check")}${isNew ? t`route::Start` : t`Got it`}</button>`;
}

const extra = ({ kind, stops }) => (stops?.length > 1 ? t`${stops.length} [bin|bins]` : kind === "pickup" ? t`Pickup` : "");

const stopList = (title, stops) => stops.length ? html`
  <section class="card later">
    <h2>${title}</h2>
    <ol>${stops.map((stop) => html`<li><button @click=${() => show(stop.key)}><time>${clock(stop.expected)}</time><span>${stop.label}</span><small>${extra(stop)}</small></button></li>`)}</ol>
  </section>` : nothing;

function breakdown(state) {
  const isUnsent = state.outbox.includes(lastTruckWord(state));
  const sending = link.error
    ? message("wifi-off", t`Breakdown not sent yet`, t`Phone the dispatcher. It is sent as soon as there is a connection.`)
    : message("refresh-cw", t`Sending the breakdown`, t`The dispatcher does not know yet. Phone if this takes long.`);
  return html`
    ${isUnsent ? sending : message("wrench", t`Breakdown reported`, t`Report the repair when you can drive again.`)}
    ${forTheDriver(state, html`<button class="button" @click=${() => tap("repaired")}>${icon("check")}${t`The truck is repaired`}</button>`)}
    ${positionTrouble(state)}`;
}

function callCard(call, chosenBin, isNext, answer) {
  const eyebrow = isNext ? t`Next stop` : t`Chosen stop`;
  if (call.stops.length === 1) return stopCard({ ...call, isEarly: call.kind === "unload" && !isNext }, eyebrow, answer);
  return chosenBin ? stopCard(chosenBin, t`One bin of ${call.stops.length}`, answer, call) : siteCard(call, eyebrow, answer);
}

function finished(stops, depot) {
  const done = (kind) => stops.filter((stop) => stop.kind === kind && stop.status === "done").length;
  const tally = t`${done("bin")} [bin|bins] emptied` + (done("pickup") ? `, ${t`${done("pickup")} [pickup|pickups] collected`}` : "");
  return message("circle-check", t`Round finished`, `${tally}. ${t`Drive back to ${depot.name ?? depot.id}.`}`, navigation(depot));
}

function work(state, stops) {
  if (!state.answer) return message("route", t`Fetching your route`, "");
  const { route, depot } = state.answer;
  if (isBroken(state)) return breakdown(state);
  const calls = callsOf(stops);
  const open = calls.filter(isOpen);
  const isChosen = ({ key, status, inferred }) => key === screen.chosenKey && (status !== "done" || inferred);
  const current = calls.find((call) => isChosen(call) || call.stops.some(isChosen)) ?? open[0];
  const unseen = news(state);
  if (unseen) return announcement(unseen, route, open[0], current);
  const hasRoute = stops.length > 0 && now() <= seconds(route.valid_until) + OVERTIME_S;
  if (!hasRoute) return html`${message("warehouse", t`No route now`, t`It appears here as soon as it is published.`)} ${trouble(state)} ${positionTrouble(state)}`;
  // The planned way is of no use to a driver who goes out of turn.
  const target = current ? { ...current, way: current === open[0] ? current.way : null } : { ...depot, way: waysOf(state).at(-1) };
  const failed = stops.filter((stop) => stop.status === "failed" && !current?.stops.includes(stop));
  return html`
    ${current ? forTheDriver(state, callCard(target, current.stops.find(isChosen), current === open[0], state.answer)) : finished(stops, target)}
    ${trouble(state)} ${positionTrouble(state)} ${wayMap(target, state.ways)}
    ${stopList(t`After that`, open.filter((call) => call !== current))} ${stopList(t`Not emptied`, failed)}
    ${stopList(t`Inferred from where you stood`, stops.filter((stop) => stop.inferred && isJob(stop) && !current?.stops.includes(stop)))}`;
}

function more(state) {
  const [mayAct, isSending] = [state.answer && !isOnlooker(state), onTheirWay(state).length > 0];
  const button = (name, label, action, isOff = false) => html`<button class="button" ?disabled=${isOff} @click=${action}>${icon(name)}${label}</button>`;
  return html`
    <details class="more">
      <summary>${t`Breakdown and settings`}</summary>
      <div>
        ${mayAct && !isBroken(state) ? button("wrench", t`Report a breakdown`, () => tap("breakdown")) : nothing}
        ${mayAct ? button("locate-fixed", state.sharesSince ? t`Stop sharing the position` : t`Share the truck's position`, switchSharing) : nothing}
        ${button(isDark() ? "sun" : "moon", isDark() ? t`Light colours` : t`Dark colours`, () => change(switchTheme()))}
        <label class="field">${t`Language`}
          <select ?disabled=${Boolean(link.error)} @change=${({ target }) => speak(target.value)}>
            ${Object.entries(words.languages).map(([code, name]) => html`<option value=${code} lang=${code} .selected=${live(code === words.language)}>${name}</option>`)}
          </select>
        </label>
        ${state.vehicle && state.session.trucks.length > 1 ? button("truck", t`Change truck`, () => pick(null), Boolean(link.error)) : nothing}
        ${button("log-out", isSending ? t`Sign out once all is sent` : t`Sign out`, leave, isSending)}
      </div>
    </details>`;
}

function undoBar({ outbox }) {
  const held = outbox.find(isHeld)?.undo;
  return held ? html`<p><span><b>${held.word}</b><br>${held.label}</span><button class="button" @click=${undo}>${icon("undo-2")}${t`Undo`}</button></p>` : nothing;
}

export function view(state) {
  const stops = stopsOf(state);
  return html`
    ${header(state, callsOf(stops).filter(isJob))}
    <main>${signedOut()} ${stuckTaps(state)} ${onlooker(state)}${unsure(state)} ${state.vehicle ? work(state, stops) : truckPicker(state.session)} ${more(state)}</main>`;
}
