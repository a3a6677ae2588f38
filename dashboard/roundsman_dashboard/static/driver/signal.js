// What the driver is told of the connection, of taps that have not arrived, and of sharing the position.
import { capital, clock, count, number, seconds, when } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { discardStuck } from "./actions.js";
import { sharing } from "./position.js";
import { isWork, now } from "./store.js";
import { isStuck, link } from "./sync.js";

const stuck = (state) => state.outbox.filter((entry) => isWork(entry) && isStuck(state, entry));
export const onTheirWay = (state) => state.outbox.filter((entry) => isWork(entry) && !isStuck(state, entry));

export function signal(state) {
  const waiting = onTheirWay(state).length;
  const isStranded = !waiting && stuck(state).length > 0;
  const resting = isStranded ? "Not sent" : link.isKnown ? "All sent" : "Connecting";
  const word = link.error?.status === 0 ? "Offline" : link.error ? "Not connected" : waiting ? "Sending" : resting;
  const sign = link.error ? "wifi-off" : waiting ? "refresh-cw" : isStranded ? "triangle-alert" : "check";
  return html`
    <p class="signal ${link.error || isStranded ? "off" : ""}" role="status">${icon(sign)}${word}${link.error && waiting ? ` · ${waiting} to send` : ""}</p>`;
}

export function positionSign(state) {
  const { isOn, warning, hasFix } = sharing(state);
  if (!isOn && !warning) return nothing;
  const words = hasFix ? "Position shared" : warning ? "Position not shared" : "Waiting for a GPS fix";
  return html`<p class="gps ${hasFix ? "" : "off"}" role="img" aria-label=${words} title=${words}>${icon("locate-fixed")}</p>`;
}

export const signedOut = () =>
  link.error?.status === 401 ? notice("critical", html`You are signed out. Your taps are kept. <a href="/login?next=/driver">Sign in again</a>`) : nothing;

/** Shown under the buttons, which must not move each time that the signal comes and goes. */
export function trouble({ answer }) {
  if (!link.error || link.error.status === 401) return nothing;
  const age = answer ? ` This is your route as of ${clock(seconds(answer.now))}.` : "";
  return notice("warning", `${link.error.status ? `${link.error.message} Your taps are kept.` : "No signal. Carry on: taps are sent later."}${age}`);
}

export function positionTrouble(state) {
  const { isOn, warning, hasFix } = sharing(state);
  if (warning) return notice("warning", warning);
  return isOn && !hasFix ? notice("info", "Waiting for a GPS fix. No position is shared yet.") : nothing;
}

function stuckTap({ vehicle, tap, undo, refusal }) {
  const weight = tap.kg ? `, ${number(tap.kg)} kg` : "";
  return html`
    <li>
      <b>${undo.word}: ${tap.stop ?? vehicle}${weight}</b>
      <small>${[when(seconds(tap.time), now()), undo.label !== tap.stop && undo.label, refusal && capital(refusal)].filter(Boolean).join(" · ")}</small>
    </li>`;
}

/** They stay on the phone until they can go, or the driver has passed them on. */
export function stuckTaps(state) {
  const taps = stuck(state);
  if (!taps.length) return nothing;
  const trucks = [...new Set(taps.map((entry) => entry.vehicle))].join(", ");
  const mayGo = taps.some((entry) => !entry.refusal);
  return html`
    <details class="stuck">
      <summary>${count(taps.length, "tap")} for ${trucks} cannot be sent${mayGo ? " with this login" : ""}. Tell the dispatcher.</summary>
      <ul>${taps.map(stuckTap)}</ul>
      ${mayGo ? html`<p>They are kept, even if you sign out, and go when someone who may drive ${trucks} signs in on this phone.</p>` : nothing}
      <button class="button" @click=${discardStuck}>${icon("trash")}The dispatcher has them: delete</button>
    </details>`;
}
