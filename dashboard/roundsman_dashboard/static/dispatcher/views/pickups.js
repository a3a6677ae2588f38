// One-off pickups, beside the complaints that wait for a lift.
import { fileButton } from "../../shared/files.js";
import { ago, clock, number, seconds, termLabel, when } from "../../shared/format.js";
import { html, icon, nothing, repeat } from "../../shared/html.js";
import { momentText } from "../../shared/time_fields.js";
import { measure } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
import { live } from "../live.js";
import { allPickups, isLate, isWaiting, now, openComplaints, stopsByJob } from "../model.js";
import { card, empty, loading, pickupTag, reporter, subjectLink, table, tag } from "../parts.js";
import { addPickup, readPickups } from "../pickup_forms.js";
import { linkTo, mayChange, place, redraw } from "../state.js";

const MOST_SHOWN = 200;
const MOST_CLOSED = 20;
const inState = (name) => (pickup) => pickup.state === name;
const TABS = { waiting: isWaiting, failed: inState("failed"), done: inState("done"), cancelled: inState("cancelled") };
const TAB_NAMES = { waiting: t`Waiting`, failed: t`pickups::Failed`, done: t`pickups::Done`, cancelled: t`pickups::Cancelled` };
const NONE_TITLES = { waiting: t`None waiting`, failed: t`None failed`, done: t`None done`, cancelled: t`None cancelled` };
const NONE = {
  waiting: t`Enter a sofa or a fly-tip here, drop a file of them on this page, or let another system post them.`,
  failed: t`A pickup that the crew could not collect appears here, to be tried again.`,
  done: t`Those of the last 30 days appear here.`,
  cancelled: t`Those of the last 30 days appear here.`,
};
let query = "";

function search({ target }) {
  query = target.value;
  redraw();
}

/** A search looks in every state, as a caller does not know theirs. */
function listed(tab) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = ({ id, name, note }) => words.every((word) => `${id} ${name} ${note}`.toLowerCase().includes(word));
  const pickups = allPickups().filter(words.length ? matches : TABS[tab]);
  return tab === "waiting" ? pickups : pickups.toReversed();
}

const stateCell = (pickup) => html`
  <span class="tags">${pickupTag(pickup)}${isLate(pickup) ? tag({ text: t`Late`, severity: "critical" }) : nothing}</span>
  <small>${[pickup.vehicle, pickup.time && when(seconds(pickup.time), now())].filter(Boolean).join(", ")}</small>`;

function pickupList(tab) {
  const pickups = listed(tab);
  if (!pickups.length) return query.trim() ? empty("search", t`No pickup matches`) : empty("sofa", NONE_TITLES[tab], NONE[tab]);
  return html`
    ${table(t`Pickups`, [
      [t`Pickup`, (pickup) => html`${subjectLink(pickup.id)}<small>${pickup.name ? pickup.id : ""}</small>`],
      [t`Load`, (pickup) => html`${measure(pickup.kg, "kg")}<small>${term(pickup.material)}</small>`, "optional"],
      [t`Due`, (pickup) => html`<time>${momentText(pickup.due, true)}</time><small>${seconds(pickup.from) > now() ? t`from ${momentText(pickup.from)}` : ""}</small>`],
      [t`State`, stateCell],
    ], pickups.slice(0, MOST_SHOWN))}
    ${pickups.length > MOST_SHOWN ? html`<footer class="muted">${t`And ${number(pickups.length - MOST_SHOWN)} more. Search to find one.`}</footer>` : nothing}`;
}

function complaintItem(complaint) {
  const stop = stopsByJob().get(complaint.bin);
  const planned = stop?.status === "planned" && stop.arrive > now() - 12 * 3600 && t`${stop.vehicle} at ${clock(stop.expected)}`;
  return html`
    <li class="item">
      <span class="mark ${complaint.closed ? "info" : "warning"}">${icon(complaint.closed ? "check" : "message-square")}</span>
      <div>
        ${subjectLink(complaint.bin)}
        <p>${termLabel(complaint.status)}${complaint.note ? html`: <q>${complaint.note}</q>` : nothing}</p>
        <small>${reporter(complaint)} · ${ago(seconds(complaint.time), now())}${complaint.closed ? ` · ${t`emptied ${when(seconds(complaint.closed), now())}`}` : ""}</small>
      </div>
      ${complaint.closed ? tag({ text: t`complaint::Closed` }) : tag({ text: planned || t`complaint::Open`, severity: planned ? "info" : "warning" })}
    </li>`;
}

function complaintsCard() {
  const open = openComplaints();
  const closed = [...live.complaints.values()].filter((each) => each.closed).sort((a, b) => seconds(b.closed) - seconds(a.closed));
  const shown = [...open.slice(0, MOST_SHOWN), ...closed.slice(0, MOST_CLOSED)];
  const purpose = t`A bin that was missed, or that a resident found overflowing, is listed here until it is next emptied.`;
  const list = html`<ul class="items">${repeat(shown, (each) => `${each.time} ${each.status} ${each.bin}`, complaintItem)}</ul>`;
  return card(t`Complaints`, shown.length ? list : empty("message-square", t`No complaints`, purpose), html`<small>${t`complaints::${open.length} [is|are] open`}</small>`);
}

export function pickupsView() {
  const tab = Object.keys(TABS).find((name) => name === place().show) ?? "waiting";
  const link = ([show, test]) => html`
    <a href=${linkTo({ view: "pickups", show })} aria-current=${show === tab && !query.trim()} @click=${() => search({ target: { value: "" } })}>${TAB_NAMES[show]} ${number(allPickups().filter(test).length)}</a>`;
  return html`
    <header class="heading">
      <h1>${t`Pickups`}</h1>
      ${mayChange() ? html`
        <div class="actions">
          ${fileButton(t`From a file`, readPickups)}
          <button class="button primary" @click=${addPickup}>${icon("plus")}${t`Add a pickup`}</button>
        </div>` : nothing}
    </header>
    ${live.heard.has("tickets") ? html`
      <div class="actions">
        <label class="search">${icon("search")}<input type="search" aria-label=${t`Search pickups`} placeholder=${t`Address, reference or note`} .value=${query} @input=${search}></label>
        <nav class="segments" aria-label=${t`State`}>${Object.entries(TABS).map(link)}</nav>
      </div>
      <div class="columns uneven"><section class="card" aria-label=${t`Pickups`}>${pickupList(tab)}</section>${complaintsCard()}</div>` : loading()}`;
}
