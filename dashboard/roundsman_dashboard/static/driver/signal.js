// What the driver is told of the connection, of taps that have not arrived, and of sharing the position.
import { capital, clock, seconds, when } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { measure } from "../shared/units.js";
import { t } from "../shared/words.js";
import { discardStuck } from "./actions.js";
import { sharing } from "./position.js";
import { isWork, now } from "./store.js";
import { isStuck, link } from "./sync.js";

const stuck = (state) => state.outbox.filter((entry) => isWork(entry) && isStuck(state, entry));
export const onTheirWay = (state) => state.outbox.filter((entry) => isWork(entry) && !isStuck(state, entry));

export function signal(state) {
  const waiting = onTheirWay(state).length;
  const isStranded = !waiting && stuck(state).length > 0;
  const resting = isStranded ? t`Not sent` : link.isKnown ? t`All sent` : t`Connecting`;
  const word = link.error?.status === 0 ? t`Offline` : link.error ? t`Not connected` : waiting ? t`Sending` : resting;
  const sign = link.error ? "wifi-off" : waiting ? "refresh-cw" : isStranded ? "triangle-alert" : "check";
  return html`
    <p class="signal ${link.error || isStranded ? "off" : ""}" role="status">${icon(sign)}${word}${link.error && waiting ? ` · ${t`${waiting} to send`}` : ""}</p>`;
}

export function positionSign(state) {
  const { isOn, warning, hasFix } = sharing(state);
  if (!isOn && !warning) return nothing;
  const words = hasFix ? t`Position shared` : warning ? t`Position not shared` : t`Waiting for a GPS fix`;
  return html`<p class="gps ${hasFix ? "" : "off"}" role="img" aria-label=${words} title=${words}>${icon("locate-fixed")}</p>`;
}

export const signedOut = () =>
  link.error?.status === 401 ? notice("critical", html`${t`You are signed out. Your taps are kept.`} <a href="/login?next=/driver">${t`Sign in again`}</a>`) : nothing;

/** Shown under the buttons, which must not move each time that the signal comes and goes. */
export function trouble({ answer }) {
  if (!link.error || link.error.status === 401) return nothing;
  const age = answer ? ` ${t`This is your route as of ${clock(seconds(answer.now))}.`}` : "";
  return notice("warning", `${link.error.status ? `${link.error.message} ${t`Your taps are kept.`}` : t`No signal. Carry on: taps are sent later.`}${age}`);
}

export function positionTrouble(state) {
  const { isOn, warning, hasFix } = sharing(state);
  if (warning) return notice("warning", warning);
  return isOn && !hasFix ? notice("info", t`Waiting for a GPS fix. No position is shared yet.`) : nothing;
}

function stuckTap({ vehicle, tap, undo, refusal }) {
  const weight = tap.kg ? `, ${measure(tap.kg, "kg")}` : "";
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
      <summary>${mayGo
        ? t`${taps.length} [tap|taps] for ${trucks} cannot be sent with this login. Tell the dispatcher.`
        : t`${taps.length} [tap|taps] for ${trucks} cannot be sent. Tell the dispatcher.`}</summary>
      <ul>${taps.map(stuckTap)}</ul>
      ${mayGo ? html`<p>${t`They are kept, even if you sign out, and go when someone who may drive ${trucks} signs in on this phone.`}</p>` : nothing}
      <button class="button" @click=${discardStuck}>${icon("trash")}${t`The dispatcher has them: delete`}</button>
    </details>`;
}
