// Sensors that have no bin, sensors to repair, and bins where one would pay.
import { call } from "../../shared/api.js";
import { text } from "../../shared/fields.js";
import { ago, capital, count, number, seconds } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { moment } from "../../shared/time_fields.js";
import { sensorFields } from "../bin_form.js";
import { binField } from "../corrections.js";
import { openDialog } from "../dialog.js";
import { fetched, refetch } from "../fetched.js";
import { revisions } from "../live.js";
import { allBins, now } from "../model.js";
import { alertText, card, empty, subjectLink, table, tag, whenFetched } from "../parts.js";
import { mayChange } from "../state.js";

const MOST_ROWS = 100;
const DOUBLE_CLICK_MS = 600;

/** A new sensor, or with none, whichever is typed. Taking a sensor off a bin needs a second press. */
function openAssignment(device) {
  let warned = { pair: "", at: 0 };
  const fitted = allBins().filter((bin) => bin.sensor).map((bin) => [bin.sensor, bin.label]);
  openDialog({
    title: device ? `Assign ${device.name}` : "Move a sensor",
    action: "Assign",
    fields: [
      ...(device ? [] : [text("Sensor id or EUI", "device", { required: true, suggestions: fitted })]),
      binField(),
      ...sensorFields(),
      moment("Fitted at", "since", { help: "Its readings from then on count for this bin, and no earlier ones." }),
    ],
    values: { sensor_model: device?.model },
    async submit(values) {
      const body = { device: device?.name, ...values };
      const pair = JSON.stringify([body.device, body.bin]);
      const replace = warned.pair === pair && performance.now() - warned.at > DOUBLE_CLICK_MS;
      const receipt = await call("POST", "/api/unassigned/assign", { ...body, replace }).catch((error) => {
        const [, loss] = /^sensor: (.*) If that is meant/s.exec(error.message) ?? [];
        if (loss && warned.pair !== pair) warned = { pair, at: performance.now() };
        throw loss ? new Error(`${loss[0].toUpperCase()}${loss.slice(1)} Press Assign again if that is meant.`) : error;
      });
      refetch("unassigned", "advice");
      return `Assigned. ${count(receipt.events, "kept reading")} now on the bin.`;
    },
  });
}

function unassigned(senders) {
  const purpose = "A sensor that sends data and has no bin appears here. Its readings are kept.";
  if (!senders.length) return empty("radio-tower", "No new sensors", purpose);
  const action = (sender) =>
    sender.kind === "device" && mayChange() ? html`<button class="button" aria-label="Assign ${sender.name}" @click=${() => openAssignment(sender)}>Assign</button>` : nothing;
  return table("New sensors", [
    ["Sender", (sender) => html`<b>${sender.name}</b><small>${sender.kind === "device" ? sender.model ?? sender.eui : `Unknown ${sender.kind}`}</small>`],
    ["Messages", (sender) => number(sender.messages), "number"],
    ["Last heard", (sender) => ago(seconds(sender.last_seen), now()), "optional number"],
    [html`<span class="unseen">Action</span>`, action, "number"],
  ], senders.slice(0, MOST_ROWS));
}

function repairs(advice) {
  if (!advice.repairs.length) return empty("circle-check", "No faults", "Silent or stuck sensors and low batteries appear here.");
  return table("Sensors to repair", [
    ["Bin", (repair) => subjectLink(repair.bin)],
    ["Fault", ({ bin, kind, message }) => html`${capital(kind)}<small>${message && alertText({ subject: bin, message })}</small>`],
    ["Since", (repair) => ago(seconds(repair.since), now()), "optional number"],
  ], advice.repairs.slice(0, MOST_ROWS));
}

function candidates({ candidates: all, sensor_cost_per_year: cost }) {
  const purpose = "This lists bins that have no sensor, once lifts or reports tell how they fill.";
  if (!all.length) return empty("circle-check", "No bin to judge", purpose);
  return html`
    <p class="padded muted">
      A sensor that costs ${number(cost)} a year would pay on ${number(all.filter((bin) => bin.pays).length)} of ${count(all.length, "bin")} without one.
      The savings are upper estimates, from each bin's forecast.
    </p>
    ${table("Bins without a sensor", [
      ["Bin", (each) => subjectLink(each.bin)],
      ["Lift every", (each) => count(each.days_between_visits, "day"), "number optional"],
      ["With a sensor", (each) => `${number(each.days_with_sensor, 1)} days`, "number optional"],
      ["Saving a year", (each) => html`${each.pays ? tag({ text: "Pays", severity: "info" }) : nothing} ${number(each.saving_per_year)}`, "number"],
    ], all.slice(0, MOST_ROWS))}`;
}

const firstOf = (rows) => (rows?.length > MOST_ROWS ? html`<small>The first ${MOST_ROWS} of ${number(rows.length)}</small>` : nothing);

export function sensorsView() {
  const senders = fetched("unassigned", "/api/unassigned", { everyMs: 5000 });
  const advice = fetched("advice", "/api/report/sensors", { everyMs: 60_000, version: String(revisions.bins) });
  return html`
    <header class="heading"><h1>Sensors</h1>${mayChange() ? html`<button class="button" @click=${() => openAssignment(null)}>Move a sensor</button>` : nothing}</header>
    <div class="columns">
      <div class="stack">
        ${card("New sensors", whenFetched(senders, unassigned), firstOf(senders.data))}
        ${card("To repair", whenFetched(advice, repairs), firstOf(advice.data?.repairs))}
      </div>
      ${card("Where a sensor would pay", whenFetched(advice, candidates), firstOf(advice.data?.candidates))}
    </div>`;
}
