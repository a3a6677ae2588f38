// Small pieces that many views use.
import { call } from "../shared/api.js";
import { ago, capital, percent, seconds, termLabel } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { costChange, distanceChange } from "../shared/units.js";
import { t, term } from "../shared/words.js";
import { live } from "./live.js";
import { binOf, now, pickupOf, placeName } from "./model.js";
import { said } from "./said.js";
import { attempt, linkTo, mayChange, panelLink, state } from "./state.js";

const MOST_PERCENT = 200; // the forecast of a bin that has been silent for months rises without end
const SUBJECTS = ["planner", "storage", "register", "settings", "dispatcher", "driver", "viewer"]; // the product's own
const SEVERITY_ICONS = { critical: "octagon-alert", warning: "triangle-alert", info: "info" };

export const tag = ({ text, severity = "" }) => html`<span class="tag ${severity}">${text}</span>`;

export const inferredTag = (isInferred) =>
  (isInferred ? html` <span class="tag inferred" title=${t`Nobody reported this. It is inferred from where the truck stood.`}>${t`Inferred`}</span>` : nothing);

export const empty = (name, title, text = /** @type {unknown} */ ("")) => html`<div class="empty">${icon(name)}<b>${title}</b><p>${text}</p></div>`;

export const loading = (text = t`Loading…`) => html`<div class="empty" role="status"><i class="spinner"></i><p>${text}</p></div>`;

/** Draws what was fetched, or says why there is nothing yet. */
export function whenFetched({ data, error }, view, waitingText) {
  if (data !== undefined) return view(data);
  return error ? html`<div class="padded" role="alert">${notice("critical", error.message)}</div>` : loading(waitingText);
}

export const card = (title, body, extra) => html`
  <section class="card" aria-label=${title}>
    <header><h2>${title}</h2>${extra}</header>
    ${body}
  </section>`;

/** Each column is `[heading, cell of a row, class]`. */
export const table = (label, columns, rows) => html`
  <div class="scroller" tabindex="0" role="group" aria-label=${label}>
    <table>
      <thead><tr>${columns.map(([heading, , kind]) => html`<th scope="col" class=${kind ?? ""}>${heading}</th>`)}</tr></thead>
      <tbody>
        ${rows.map((row) => html`<tr>${columns.map(([, cell, kind]) => html`<td class=${kind ?? ""}>${cell(row)}</td>`)}</tr>`)}
      </tbody>
    </table>
  </div>`;

export const facts = (pairs) =>
  html`<dl class="facts">${pairs.filter(([, value]) => value).map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;

export const figure = (label, value, note, { link = "", isCritical = false } = {}) =>
  html`<a class="figure card ${isCritical ? "critical" : ""}" href=${link || nothing}><span>${label}</span><b>${value}</b><small>${note}</small></a>`;

export const bar = (share, colour = "--accent") =>
  html`<span class="bar"><i .style=${`width: ${Math.min(100, share * 100 || 0)}%; background: var(${colour})`}></i></span>`;

export function fillText(bin) {
  if (!bin.inService) return t`Not in service`;
  if (bin.isUnconfirmed) return t`Still there?`;
  if (bin.fill === null) return t`No data`;
  if (bin.fill > MOST_PERCENT) return `>${percent(MOST_PERCENT / 100)}`;
  return `${bin.isQuiet ? "~" : ""}${percent(bin.fill / 100)}${bin.isDoubted ? "?" : ""}`;
}

export const gauge = (bin) => (!bin.inService || bin.isUnconfirmed
  ? tag({ text: fillText(bin), severity: bin.inService ? "warning" : "" })
  : html`<span class="gauge ${bin.band}">${bar(bin.fill / 100, `--fill-${bin.band}`)}<b>${fillText(bin)}</b></span>`);

export const pickupTag = (pickup) =>
  html`${tag({ text: termLabel(pickup.state), severity: { open: "warning", planned: "info", failed: "critical" }[pickup.state] })}${inferredTag(pickup.inferred)}`;

export const binTile = (bin) =>
  html`<li><a href=${panelLink({ bin: bin.id })}><i class="dot ${bin.band}"></i><span>${bin.label}</span><b>${fillText(bin)}</b></a></li>`;

/** A link to the bin, pickup, truck or facility of that id; anything else is only named. */
export function subjectLink(id, words) {
  const link = (panel, label) => html`<a class="subject" href=${panelLink(panel)}>${words ?? label}</a>`;
  const [bin, pickup] = [binOf(id), pickupOf(id)];
  if (bin) return link({ bin: id }, bin.label);
  if (pickup) return link({ pickup: id }, pickup.label);
  if (live.trucks.has(id)) return link({ truck: id }, id);
  if (state.city.facilities.some((facility) => facility.id === id)) return link({ facility: id }, placeName(id));
  return html`<span class="subject">${SUBJECTS.includes(id) ? term(id) : placeName(id)}</span>`;
}

export const acknowledge = (alerts) => attempt(
  () => call("POST", "/api/alerts/acknowledge", { ids: alerts.map((alert) => alert.id) }),
  (answer) => t`${answer.acknowledged.length} [alert|alerts] acknowledged.`,
);

/** The message without the bin's name, which stands above it. */
export function alertText({ subject, message }) {
  const name = binOf(subject)?.name;
  const opening = `Bin ${subject}${name ? ` (${name})` : ""} `;
  return said(message.startsWith(opening) ? capital(message.slice(opening.length)) : message);
}

const alertSubject = (alert) =>
  alert.bins.length ? html`<a class="subject" href=${linkTo({ view: "bins", alert: alert.id })}>${t`${alert.bins.length} [bin|bins]`}</a>` : subjectLink(alert.subject);

export const mark = (severity) => html`<span class="mark ${severity}" role="img" aria-label=${termLabel(severity)}>${icon(SEVERITY_ICONS[severity])}</span>`;

export const alertItem = (alert) => html`
  <li class="item">
    ${mark(alert.severity)}
    <div>
      ${alertSubject(alert)}
      <p>${alertText(alert)}</p>
      <small>${termLabel(alert.kind)} · ${ago(seconds(alert.raised_at), now())}${alert.acknowledged_by ? ` · ${t`acknowledged by ${loginName(alert.acknowledged_by)}`}` : ""}</small>
    </div>
    ${alert.state === "raised" && mayChange()
      ? html`<button class="button" title=${t`Acknowledge`} aria-label=${t`Acknowledge ${termLabel(alert.kind)}, ${alert.subject}`} @click=${() => acknowledge([alert])}>${icon("check")}</button>`
      : nothing}
  </li>`;

const OWN_LOGINS = ["Sign-in link", "Dashboard token", "Command line", "Bins file"];
export const loginName = (name) => (OWN_LOGINS.includes(name) ? said(name) : name);

const WITNESSES = {
  scale: t`Scale`, log: t`Truck or file`, driver: t`Driver`, inferred: t`Inferred`, dispatcher: t`Dispatcher`, paper: t`From paper`,
};

export const witnessText = (witness, login) => `${WITNESSES[witness] ?? capital(witness)}${login ? ` (${loginName(login)})` : ""}`;

export const reporter = ({ source, vehicle }) => ({ resident: t`A resident`, dispatcher: t`A dispatcher` })[source] ?? vehicle ?? t`Crew`;

/** Closing a route from paper writes a note of its own. */
const noteOf = ({ source, note }) => (source === "dispatcher" && note.startsWith("Not emptied, as ") ? said(note) : note);

export const reportItem = (report, time) => html`
  <li class="item">
    <span class="mark info">${icon({ resident: "message-square", dispatcher: "clipboard-check" }[report.source] ?? "truck")}</span>
    <div>
      ${subjectLink(report.bin)}
      <p>${termLabel(report.status)}${report.note ? html`: <q>${noteOf(report)}</q>` : nothing}</p>
      <small>${reporter(report)} · ${ago(time, now())}</small>
    </div>
  </li>`;

export function differenceText({ added, removed, moved, reordered, unloads_changed: unloads }) {
  const some = (stops, text) => Object.keys(stops).length && text(Object.keys(stops).length);
  const parts = [
    some(added, (n) => t`${n} [stop|stops] added`), some(removed, (n) => t`${n} [stop|stops] removed`),
    some(moved, (n) => t`${n} [stop|stops] moved to another truck`), some(reordered, (n) => t`${n} [stop|stops] reordered`),
  ];
  return parts.filter(Boolean).join(", ") || (unloads.length ? t`Only the unloading changes` : t`No stop changes`);
}

/** What a version that is not published yet would cost, and what stands in its way. */
export const consequences = (proposal) => html`
  ${proposal.broken_rules.map((rule) => notice("critical", t`Breaks a rule: ${said(rule)}`))}
  <dl class="figures">
    <div><dt>${t`Route cost`}</dt><dd>${costChange(proposal.difference.cost)}</dd></div>
    <div><dt>${t`Distance`}</dt><dd>${distanceChange(proposal.difference.km)}</dd></div>
    <div><dt>${t`Left out`}</dt><dd>${t`${proposal.unserved.length} [bin|bins]`}</dd></div>
  </dl>
  <p class="muted">${differenceText(proposal.difference)}.</p>`;

/** A button that opens a list of links or actions. `main.js` closes it. */
export const menu = (label, items, name) => html`
  <details class="menu">
    <summary class="button" aria-label=${name ?? nothing}>${label}${icon("chevron-down")}</summary>
    <div class="card">${items}</div>
  </details>`;
