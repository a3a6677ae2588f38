// Sensors that have no bin, sensors to repair, and bins where one would pay.
import { call, inOwnWords } from "../../shared/api.js";
import { text } from "../../shared/fields.js";
import { ago, number, seconds, termLabel } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { moment } from "../../shared/time_fields.js";
import { money } from "../../shared/units.js";
import { t, term } from "../../shared/words.js";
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
    title: device ? t`Assign ${device.name}` : t`Move a sensor`,
    action: t`Assign`,
    fields: [
      ...(device ? [] : [text(t`Sensor id or EUI`, "device", { required: true, suggestions: fitted })]),
      binField(),
      ...sensorFields(),
      moment(t`Fitted at`, "since", { help: t`Its readings from then on count for this bin, and no earlier ones.` }),
    ],
    values: { sensor_model: device?.model },
    async submit(values) {
      const body = { device: device?.name, ...values };
      const pair = JSON.stringify([body.device, body.bin]);
      const replace = warned.pair === pair && performance.now() - warned.at > DOUBLE_CLICK_MS;
      const receipt = await call("POST", "/api/unassigned/assign", { ...body, replace }).catch(async (error) => {
        const [, loss] = /^sensor: (.*) If that is meant/s.exec(error.english) ?? [];
        if (loss && warned.pair !== pair) warned = { pair, at: performance.now() };
        throw loss ? new Error(`${await inOwnWords(loss[0].toUpperCase() + loss.slice(1))} ${t`Press Assign again if that is meant.`}`) : error;
      });
      refetch("unassigned", "advice");
      return t`Assigned. ${receipt.events} [kept reading|kept readings] now on the bin.`;
    },
  });
}

function unassigned(senders) {
  const purpose = t`A sensor that sends data and has no bin appears here. Its readings are kept.`;
  if (!senders.length) return empty("radio-tower", t`No new sensors`, purpose);
  const action = (sender) =>
    sender.kind === "device" && mayChange() ? html`<button class="button" aria-label=${t`Assign ${sender.name}`} @click=${() => openAssignment(sender)}>${t`Assign`}</button>` : nothing;
  return table(t`New sensors`, [
    [t`Sender`, (sender) => html`<b>${sender.name}</b><small>${sender.kind === "device" ? sender.model ?? sender.eui : t`Unknown ${term(sender.kind)}`}</small>`],
    [t`Messages`, (sender) => number(sender.messages), "number"],
    [t`Last heard`, (sender) => ago(seconds(sender.last_seen), now()), "optional number"],
    [html`<span class="unseen">${t`Action`}</span>`, action, "number"],
  ], senders.slice(0, MOST_ROWS));
}

function repairs(advice) {
  if (!advice.repairs.length) return empty("circle-check", t`No faults`, t`Silent or stuck sensors and low batteries appear here.`);
  return table(t`Sensors to repair`, [
    [t`Bin`, (repair) => subjectLink(repair.bin)],
    [t`Fault`, ({ bin, kind, message }) => html`${termLabel(kind)}<small>${message && alertText({ subject: bin, message })}</small>`],
    [t`Since`, (repair) => ago(seconds(repair.since), now()), "optional number"],
  ], advice.repairs.slice(0, MOST_ROWS));
}

function candidates({ candidates: all, sensor_cost_per_year: cost }) {
  const purpose = t`This lists bins that have no sensor, once lifts or reports tell how they fill.`;
  if (!all.length) return empty("circle-check", t`No bin to judge`, purpose);
  return html`
    <p class="padded muted">
      ${t`A sensor that costs ${money(cost)} a year would pay on ${all.filter((bin) => bin.pays).length} of ${all.length} [bin|bins] without one.`}
      ${t`The savings are upper estimates, from each bin's forecast.`}
    </p>
    ${table(t`Bins without a sensor`, [
      [t`Bin`, (each) => subjectLink(each.bin)],
      [t`Lift every`, (each) => t`${each.days_between_visits} [day|days]`, "number optional"],
      [t`With a sensor`, (each) => t`${Math.round(10 * each.days_with_sensor) / 10} [day|days]`, "number optional"],
      [t`Saving a year`, (each) => html`${each.pays ? tag({ text: t`Pays`, severity: "info" }) : nothing} ${money(each.saving_per_year)}`, "number"],
    ], all.slice(0, MOST_ROWS))}`;
}

const firstOf = (rows) => (rows?.length > MOST_ROWS ? html`<small>${t`The first ${MOST_ROWS} of ${number(rows.length)}`}</small>` : nothing);

export function sensorsView() {
  const senders = fetched("unassigned", "/api/unassigned", { everyMs: 5000 });
  const advice = fetched("advice", "/api/report/sensors", { everyMs: 60_000, version: String(revisions.bins) });
  return html`
    <header class="heading"><h1>${t`Sensors`}</h1>${mayChange() ? html`<button class="button" @click=${() => openAssignment(null)}>${t`Move a sensor`}</button>` : nothing}</header>
    <div class="columns">
      <div class="stack">
        ${card(t`New sensors`, whenFetched(senders, unassigned), firstOf(senders.data))}
        ${card(t`To repair`, whenFetched(advice, repairs), firstOf(advice.data?.repairs))}
      </div>
      ${card(t`Where a sensor would pay`, whenFetched(advice, candidates), firstOf(advice.data?.candidates))}
    </div>`;
}
