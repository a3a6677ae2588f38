// Small pieces that many views use.
import { call } from "../shared/api.js";
import { ago, capital, count, seconds, signed } from "../shared/format.js";
import { html, icon, nothing, notice } from "../shared/html.js";
import { live } from "./live.js";
import { binOf, now, pickupOf, placeName } from "./model.js";
import { attempt, linkTo, mayChange, panelLink, state } from "./state.js";

const MOST_PERCENT = 200; // the forecast of a bin that has been silent for months rises without end
const SEVERITY_ICONS = { critical: "octagon-alert", warning: "triangle-alert", info: "info" };

export const tag = ({ text, severity = "" }) => html`<span class="tag ${severity}">${text}</span>`;

export const inferredTag = (isInferred) =>
  (isInferred ? html` <span class="tag inferred" title="Nobody reported this. It is inferred from where the truck stood.">Inferred</span>` : nothing);

export const empty = (name, title, text = /** @type {unknown} */ ("")) => html`<div class="empty">${icon(name)}<b>${title}</b><p>${text}</p></div>`;

export const loading = (text = "Loading…") => html`<div class="empty" role="status"><i class="spinner"></i><p>${text}</p></div>`;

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
  if (!bin.inService) return "Not in service";
  if (bin.isUnconfirmed) return "Still there?";
  if (bin.fill === null) return "No data";
  if (bin.fill > MOST_PERCENT) return `>${MOST_PERCENT}%`;
  return `${bin.isQuiet ? "~" : ""}${bin.fill}%${bin.isDoubted ? "?" : ""}`;
}

export const gauge = (bin) => (!bin.inService || bin.isUnconfirmed
  ? tag({ text: fillText(bin), severity: bin.inService ? "warning" : "" })
  : html`<span class="gauge ${bin.band}">${bar(bin.fill / 100, `--fill-${bin.band}`)}<b>${fillText(bin)}</b></span>`);

export const pickupTag = (pickup) =>
  html`${tag({ text: capital(pickup.state), severity: { open: "warning", planned: "info", failed: "critical" }[pickup.state] })}${inferredTag(pickup.inferred)}`;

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
  return html`<span class="subject">${placeName(id)}</span>`;
}

export const acknowledge = (alerts) => attempt(
  () => call("POST", "/api/alerts/acknowledge", { ids: alerts.map((alert) => alert.id) }),
  (answer) => `${count(answer.acknowledged.length, "alert")} acknowledged.`,
);

/** The message without the bin's name, which stands above it. */
export function alertText({ subject, message }) {
  const name = binOf(subject)?.name;
  const opening = `Bin ${subject}${name ? ` (${name})` : ""} `;
  return message.startsWith(opening) ? capital(message.slice(opening.length)) : message;
}

const alertSubject = (alert) =>
  alert.bins.length ? html`<a class="subject" href=${linkTo({ view: "bins", alert: alert.id })}>${count(alert.bins.length, "bin")}</a>` : subjectLink(alert.subject);

export const mark = (severity) => html`<span class="mark ${severity}" role="img" aria-label=${capital(severity)}>${icon(SEVERITY_ICONS[severity])}</span>`;

export const alertItem = (alert) => html`
  <li class="item">
    ${mark(alert.severity)}
    <div>
      ${alertSubject(alert)}
      <p>${alertText(alert)}</p>
      <small>${capital(alert.kind)} · ${ago(seconds(alert.raised_at), now())}${alert.acknowledged_by ? ` · acknowledged by ${alert.acknowledged_by}` : ""}</small>
    </div>
    ${alert.state === "raised" && mayChange()
      ? html`<button class="button" title="Acknowledge" aria-label="Acknowledge ${capital(alert.kind)}, ${alert.subject}" @click=${() => acknowledge([alert])}>${icon("check")}</button>`
      : nothing}
  </li>`;

export const reporter = ({ source, vehicle }) => ({ resident: "A resident", dispatcher: "A dispatcher" })[source] ?? vehicle ?? "Crew";

export const reportItem = (report, time) => html`
  <li class="item">
    <span class="mark info">${icon({ resident: "message-square", dispatcher: "clipboard-check" }[report.source] ?? "truck")}</span>
    <div>
      ${subjectLink(report.bin)}
      <p>${capital(report.status)}${report.note ? html`: <q>${report.note}</q>` : nothing}</p>
      <small>${reporter(report)} · ${ago(time, now())}</small>
    </div>
  </li>`;

export function differenceText({ added, removed, moved, reordered, unloads_changed: unloads }) {
  const sizes = { added, removed, "moved to another truck": moved, reordered };
  const parts = Object.entries(sizes).map(([what, stops]) => [Object.keys(stops).length, what]).filter(([size]) => size);
  return parts.map(([size, what]) => `${count(size, "stop")} ${what}`).join(", ") || (unloads.length ? "Only the unloading changes" : "No stop changes");
}

/** What a version that is not published yet would cost, and what stands in its way. */
export const consequences = (proposal) => html`
  ${proposal.broken_rules.map((rule) => notice("critical", `Breaks a rule: ${rule}`))}
  <dl class="figures">
    <div><dt>Route cost</dt><dd>${signed(proposal.difference.cost, 1)}</dd></div>
    <div><dt>Distance</dt><dd>${signed(proposal.difference.km, 1)} km</dd></div>
    <div><dt>Left out</dt><dd>${count(proposal.unserved.length, "bin")}</dd></div>
  </dl>
  <p class="muted">${differenceText(proposal.difference)}.</p>`;

/** A button that opens a list of links or actions. `main.js` closes it. */
export const menu = (label, items, name) => html`
  <details class="menu">
    <summary class="button" aria-label=${name ?? nothing}>${label}${icon("chevron-down")}</summary>
    <div class="card">${items}</div>
  </details>`;
