// One bin: how full it is, why it is in or out of the plan, and what can be done about it.
import { ago, percent, seconds, termLabel, when } from "../../shared/format.js";
import { html, icon, nothing, notice } from "../../shared/html.js";
import { hoursText } from "../../shared/time_fields.js";
import { measure } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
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
const EVIDENCE = { reading: t`Sensor reading`, lift: t`Emptied`, report: t`Reported`, access: t`Deposit counted` };

function level(bin, isInferred) {
  const isRead = bin.evidence === "reading" && bin.reading !== null;
  const evidence = isRead ? `${t`Sensor: ${percent(bin.reading / 100)}`},` : EVIDENCE[bin.evidence] ?? termLabel(bin.evidence);
  const source = bin.heard ? `${evidence} ${ago(bin.heard, now())}` : t`Nothing has been heard of this bin.`;
  return html`
    <div class="level">
      <b>${fillText(bin)}</b>
      <p class="muted">${source}${inferredTag(isInferred && bin.evidence === "lift")}${bin.risk === null ? nothing : html`<br>${t`${percent(bin.risk / 100)} risk of overflow in 24 h`}`}</p>
      ${bar(bin.fill / 100, `--fill-${bin.band}`)}
    </div>
    ${bin.isDoubted ? notice("warning", t`The sensor jumped to ${percent(bin.reading / 100)}. That is not believed until the next reading bears it out.`) : nothing}`;
}

function neighbours(bin) {
  const isNear = (other) => other.lat !== null && Math.hypot(other.lat - bin.lat, other.lon - bin.lon) < SAME_PLACE_DEGREES;
  const others = allBins().filter((other) => other.id !== bin.id && (bin.site === null ? isNear(other) : other.site === bin.site));
  const line = (other) => [
    html`${subjectLink(other.id, other.id)} ${term(other.material)}`,
    `${fillText(other)}${stopsByJob().get(other.id)?.status === "planned" ? ` · ${stopsByJob().get(other.id).vehicle}` : ""}`,
  ];
  const title = bin.site === null ? t`Also here` : t`Also at this site`;
  return others.length ? part(title, facts(others.slice(0, MOST_NEIGHBOURS).map(line))) : nothing;
}

const details = (bin, entry, isInferred) => part(t`Details`, html`
  ${facts([
    [t`Last emptied`, bin.emptied ? html`${when(bin.emptied, now())}${inferredTag(isInferred)}` : t`Unknown`],
    [t`Sensor`, bin.sensor ?? (bin.evidence === "reading" ? t`Reports by the bin's id` : t`None`)],
    [t`Site`, entry.site],
    [t`District`, entry.district],
    [t`Needs`, entry.needs],
    [t`Note for the driver`, entry.note],
    [t`Service hours`, hoursText(entry.open)],
    [t`Longest gap`, entry.max_days && t`${entry.max_days} [day|days]`],
    ...lifeFacts(entry),
    [t`Position`, bin.lat === null ? t`None` : `${bin.lat.toFixed(5)}, ${bin.lon.toFixed(5)}`],
  ])}
  <div class="actions">
    ${mayChange() ? html`<button class="button" @click=${() => editBin(entry)}>${icon("pencil")}${t`Edit or move`}</button>` : nothing}
    ${heardButton("lift", bin.id, bin.label)} ${bin.inService ? heardButton("missed", bin.id, bin.label) : nothing}
    <a class="button" href=${linkTo({ view: "report", of: bin.id })}>${t`Lifts`}</a>
    <a class="button" href=${linkTo({ view: "record", of: bin.id })}>${t`Record`}</a>
    ${state.city.residents ? html`
      <a class="button" href="/labels?bin=${encodeURIComponent(bin.id)}" target="_blank">${icon("qr-code")}${t`Label`}</a>
      <a class="button" href="/bin/${encodeURIComponent(bin.id)}" target="_blank">${t`Residents' page`}</a>` : nothing}
  </div>`);

export function binPanel(id) {
  const bin = binOf(id);
  if (!bin) return panel(id, "", empty("search", t`There is no such bin`, t`It may have been taken out of the register.`));
  const plan = currentPlan();
  const version = `${bin.heard} ${plan?.id} ${plan?.version} ${revisions.bins} ${revisions.reports}`;
  const story = fetched("bin", binPath(id), { version, everyMs: 10_000 });
  const alerts = allAlerts().filter((alert) => alert.subject === id || alert.bins.includes(id));
  const items = [...entriesOf(id).map(entryItem), ...alerts.map(alertItem)];
  return panel(bin.label, [bin.name && id, termLabel(bin.material), measure(bin.volume, "l")].filter(Boolean).join(" · "), html`
    ${bin.inService && !bin.isUnconfirmed ? level(bin, story.data?.emptied_inferred) : nothing}
    ${story.data ? life(bin, story.data.bin) : nothing}
    ${bin.inService || stopsByJob().has(id) ? inPlan(id, story.data?.reasons) : nothing}
    ${items.length ? html`<ul class="items">${items}</ul>` : nothing}
    ${neighbours(bin)}
    ${whenFetched(story, ({ reports, bin: entry }) => html`
      ${bin.fill === null ? nothing : part(t`Last week and next three days`, chart(story.data))}
      ${reports.length ? part(t`Reports`, html`<ul class="items">${reports.toReversed().map((report) => reportItem(report, seconds(report.time)))}</ul>`) : nothing}
      ${details(bin, entry, story.data.emptied_inferred)}`)}`);
}
