// One bin: how full it is, why it is in or out of the plan, and what can be done about it.
import { ago, capital, number, seconds, when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { hoursText } from "../../shared/time_fields.js";
import { binPath, editBin } from "../bin_form.js";
import { entriesOf, entryItem } from "../calendar.js";
import { fetched } from "../fetched.js";
import { heardButton } from "../heard.js";
import { revisions } from "../live.js";
import { allAlerts, allBins, binOf, currentPlan, now, stopsByJob } from "../model.js";
import { alertItem, bar, empty, facts, fillText, inferredTag, reportItem, subjectLink, whenFetched } from "../parts.js";
import { linkTo, mayChange, state } from "../state.js";
import { life, lifeFacts } from "./bin_life.js";
import { chart } from "./chart.js";
import { panel, part } from "./frame.js";
import { inPlan } from "./in_plan.js";

const SAME_PLACE_DEGREES = 0.0001;
const MOST_NEIGHBOURS = 20;
const EVIDENCE = { reading: "Sensor reading", lift: "Emptied", report: "Reported", access: "Deposit counted" };

function level(bin, isInferred) {
  const source = bin.heard ? `${bin.evidence === "reading" && bin.reading !== null ? `Sensor: ${bin.reading}%,` : EVIDENCE[bin.evidence] ?? capital(bin.evidence)} ${ago(bin.heard, now())}` : "Nothing has been heard of this bin.";
  return html`
    <div class="level">
      <b>${fillText(bin)}</b>
      <p class="muted">${source}${inferredTag(isInferred && bin.evidence === "lift")}${bin.risk === null ? nothing : html`<br>${bin.risk}% risk of overflow in 24 h`}</p>
      ${bar(bin.fill / 100, `--fill-${bin.band}`)}
    </div>
    ${bin.isDoubted ? notice("warning", `The sensor jumped to ${bin.reading}%. That is not believed until the next reading bears it out.`) : nothing}`;
}

function neighbours(bin) {
  const isNear = (other) => other.lat !== null && Math.hypot(other.lat - bin.lat, other.lon - bin.lon) < SAME_PLACE_DEGREES;
  const others = allBins().filter((other) => other.id !== bin.id && (bin.site === null ? isNear(other) : other.site === bin.site));
  const line = (other) => [
    html`${subjectLink(other.id, other.id)} ${other.material}`,
    `${fillText(other)}${stopsByJob().get(other.id)?.status === "planned" ? ` · ${stopsByJob().get(other.id).vehicle}` : ""}`,
  ];
  const title = bin.site === null ? "Also here" : "Also at this site";
  return others.length ? part(title, facts(others.slice(0, MOST_NEIGHBOURS).map(line))) : nothing;
}

const details = (bin, entry, isInferred) => part("Details", html`
  ${facts([
    ["Last emptied", bin.emptied ? html`${when(bin.emptied, now())}${inferredTag(isInferred)}` : "Unknown"],
    ["Sensor", bin.sensor ?? (bin.evidence === "reading" ? "Reports by the bin's id" : "None")],
    ["Site", entry.site],
    ["District", entry.district],
    ["Needs", entry.needs],
    ["Note for the driver", entry.note],
    ["Service hours", hoursText(entry.open)],
    ["Emptied at least every", entry.max_days && (entry.max_days === 1 ? "day" : `${entry.max_days} days`)],
    ...lifeFacts(entry),
    ["Position", bin.lat === null ? "None" : `${bin.lat.toFixed(5)}, ${bin.lon.toFixed(5)}`],
  ])}
  <div class="actions">
    ${mayChange() ? html`<button class="button" @click=${() => editBin(entry)}>${icon("pencil")}Edit or move</button>` : nothing}
    ${heardButton("lift", bin.id, bin.label)} ${bin.inService ? heardButton("missed", bin.id, bin.label) : nothing}
    <a class="button" href=${linkTo({ view: "report", of: bin.id })}>Lifts</a>
    ${state.city.residents ? html`
      <a class="button" href="/labels?bin=${encodeURIComponent(bin.id)}" target="_blank">${icon("qr-code")}Label</a>
      <a class="button" href="/bin/${encodeURIComponent(bin.id)}" target="_blank">Residents' page</a>` : nothing}
  </div>`);

export function binPanel(id) {
  const bin = binOf(id);
  if (!bin) return panel(id, "", empty("search", "There is no such bin", "It may have been taken out of the register."));
  const plan = currentPlan();
  const version = `${bin.heard} ${plan?.id} ${plan?.version} ${revisions.bins} ${revisions.reports}`;
  const story = fetched("bin", binPath(id), { version, everyMs: 10_000 });
  const alerts = allAlerts().filter((alert) => alert.subject === id || alert.bins.includes(id));
  const items = [...entriesOf(id).map(entryItem), ...alerts.map(alertItem)];
  return panel(bin.label, [bin.name && id, capital(bin.material), `${number(bin.volume)} l`].filter(Boolean).join(" · "), html`
    ${bin.inService && !bin.isUnconfirmed ? level(bin, story.data?.emptied_inferred) : nothing}
    ${story.data ? life(bin, story.data.bin) : nothing}
    ${bin.inService || stopsByJob().has(id) ? inPlan(id, story.data?.reasons) : nothing}
    ${items.length ? html`<ul class="items">${items}</ul>` : nothing}
    ${neighbours(bin)}
    ${whenFetched(story, ({ reports, bin: entry }) => html`
      ${bin.fill === null ? nothing : part("Last week and next three days", chart(story.data))}
      ${reports.length ? part("Reports", html`<ul class="items">${reports.toReversed().map((report) => reportItem(report, seconds(report.time)))}</ul>`) : nothing}
      ${details(bin, entry, story.data.emptied_inferred)}`)}`);
}
