// One pickup: what was asked, and what has become of it.
import { capital, seconds, termLabel, when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { momentText } from "../../shared/time_fields.js";
import { measure } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
import { fetched } from "../fetched.js";
import { heardButton } from "../heard.js";
import { live } from "../live.js";
import { asPickup, isLate, isWaiting, now, pickupOf } from "../model.js";
import { facts, pickupTag, subjectLink, whenFetched } from "../parts.js";
import { cancelPickup, changePickup, retryPickup } from "../pickup_forms.js";
import { mayChange } from "../state.js";
import { panel, part } from "./frame.js";
import { inPlan } from "./in_plan.js";

const TIMES = { planned: t`Expected`, done: t`Collected`, failed: t`Tried` };

function buttons(pickup) {
  const button = (name, label, open) => html`<button class="button" @click=${() => open(pickup.asked)}>${icon(name)}${label}</button>`;
  if (!mayChange() || pickup.state === "done") return nothing;
  return html`
    <div class="actions">
      ${isWaiting(pickup) ? button("pencil", t`Change`, changePickup) : button("refresh-cw", t`Try again`, retryPickup)}
      ${pickup.state === "cancelled" ? nothing : html`${button("x", t`Cancel it`, cancelPickup)} ${heardButton("collected", pickup.id, pickup.label)}`}
    </div>`;
}

const body = (pickup) => html`
  ${facts([
    [t`State`, pickupTag(pickup)],
    [TIMES[pickup.state], pickup.time && html`${when(seconds(pickup.time), now())}${pickup.vehicle ? html`, ${subjectLink(pickup.vehicle)}` : nothing}`],
    [t`Why not`, pickup.reason && capital(term(pickup.reason))],
    [t`Due`, momentText(pickup.due, true)],
    [t`Not before`, pickup.from && momentText(pickup.from)],
  ])}
  ${isLate(pickup) ? notice("critical", isWaiting(pickup) ? t`It is past its due time.` : t`It was collected after its due time.`) : nothing}
  ${isWaiting(pickup) ? inPlan(pickup.id, pickup.reasons, { done: t`Collected in this shift`, failed: t`Could not be collected` }) : nothing}
  ${buttons(pickup)}
  ${part(t`Details`, facts([
    [t`Reference`, pickup.id],
    [t`Needs`, pickup.needs.join(" ")],
    [t`Time to load`, pickup.service_min != null && t`${pickup.service_min} min`],
    [t`Note for the driver`, pickup.note],
    [t`Position`, `${pickup.lat.toFixed(5)}, ${pickup.lon.toFixed(5)}`],
  ]))}`;

/** The live picture has only those of the last weeks. */
export function pickupPanel(id) {
  const old = live.pickups.has(id) ? null : fetched("pickup", `/api/pickups/${encodeURIComponent(id)}`, { everyMs: 10_000 });
  const pickup = pickupOf(id) ?? (old?.data && asPickup(old.data));
  if (!pickup) return panel(id, t`Pickup`, whenFetched(old, body));
  return panel(pickup.label, `${t`Pickup`} · ${termLabel(pickup.material)} · ${measure(pickup.kg, "kg")}`, body(pickup));
}
