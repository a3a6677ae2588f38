// Voiding and correcting one event, and taking back a correction or an import.
import { call, inOwnWords } from "../shared/api.js";
import { amount, choice, text } from "../shared/fields.js";
import { capital, number, onRecord, percent, seconds, termLabel } from "../shared/format.js";
import { moment } from "../shared/time_fields.js";
import { measure, unitName } from "../shared/units.js";
import { t, term } from "../shared/words.js";
import { openDialog } from "./dialog.js";
import { refetch } from "./fetched.js";
import { allBins, binOf } from "./model.js";
import { said } from "./said.js";
import { state } from "./state.js";

const MOST_SUGGESTED = 2000;
const kg = (value) => measure(value, "kg", 1);
const WORDS = {
  status: termLabel, kg, left_kg: (value) => t`${kg(value)} left`,
  delivered_kg: (value) => t`${kg(value)} delivered`, usable_kg: (value) => t`${kg(value)} usable`,
  fill: (value) => t`${percent(value)} full`, distance_mm: (value) => `${number(value)} mm`, count: (n) => t`${n} [deposit|deposits]`,
  temperature_c: (value) => `${number(value)} °C`, fault: String, facility: String, vehicle: String, note: (value) => `“${value}”`,
};
const CHANGES = { ...WORDS, bin: (id) => binOf(id)?.label ?? id, time: (iso) => onRecord(seconds(iso)) };

export const subjectOf = (event) => event.bin ?? event.vehicle ?? event.facility ?? `${event.lat},${event.lon}`;

export const valuesText = (event) =>
  Object.entries(WORDS)
    .filter(([name]) => name in event && event[name] !== subjectOf(event))
    .map(([name, say]) => say(event[name])).join(", ");

export function changeText({ before, after }) {
  if (!after) return [t`Voided`, valuesText(before)].filter(Boolean).join(": ");
  const said = (event, name) => (name in event ? (CHANGES[name] ?? String)(event[name]) : t`none`);
  const changed = Object.keys({ ...before, ...after }).filter((name) => String(before[name]) !== String(after[name]));
  return changed.map((name) => `${name in CHANGES ? "" : `${name} `}${said(before, name)} → ${said(after, name)}`).join("; ");
}

/** A bin may be given by a name that it alone has. */
export function idOf(typed) {
  const named = allBins().filter((bin) => bin.name?.toLowerCase() === typed.toLowerCase());
  return !binOf(typed) && named.length === 1 ? named[0].id : typed;
}

export const binField = (required = true) => text(t`Bin`, "bin", {
  required, hint: t`Type its name or id`, suggestions: allBins().slice(0, MOST_SUGGESTED).map((bin) => [bin.id, bin.name]),
});

const weight = (label, name, options = {}) => amount(`${label} (${unitName("kg")})`, name, { ...options, unit: "kg" });
const fill = (label) => amount(label, "percent");
const truck = () => choice(t`Truck`, "vehicle", state.city.trucks.map(({ id }) => id), { blank: t`Not known` });
const FIELDS = {
  lift: (event) => [
    weight(t`Weight`, "kg"), fill(t`Fill before (%)`),
    ...("delivered_kg" in event ? [weight(t`Delivered`, "delivered_kg")] : []),
    ...("left_kg" in event ? [weight(t`Left behind`, "left_kg")] : []),
    binField("bin" in event), truck(),
  ],
  reading: () => [fill(t`Fill (%)`), amount(t`Distance (mm)`, "distance_mm"), binField()],
  report: () => [fill(t`Fill (%)`), binField()],
  stock: () => [weight(t`Stock`, "kg", { required: true })],
  access: () => [amount(t`Deposits`, "count", { required: true }), binField()],
  unload: () => [weight(t`Weight`, "kg"), weight(t`Usable`, "usable_kg")],
};

const reasonField = () => text(t`Reason`, "reason", { wide: true, hint: t`For the record` });
const nameOf = (event) => t`the ${term(event.type)} of ${onRecord(seconds(event.time))}`;

async function change(path, body) {
  try {
    return await call("POST", path, body);
  } finally { // a refusal may mean that someone else was first
    refetch("events", "corrections", "imports", "lifts", "report", "bin", "stocks");
  }
}

export function openCorrection(event) {
  const values = { ...event, percent: "fill" in event ? Math.round(100 * event.fill) : null };
  openDialog({
    title: t`Correct ${nameOf(event)}`,
    action: t`Correct`,
    fields: [...FIELDS[event.type]?.(event) ?? [], moment(t`When`, "time", { required: true }), reasonField()],
    values,
    latest: async () => values, // only to be given the changes; the server refuses if the event is no longer so
    async submit(_, { reason, percent: typed, ...set }) {
      if (typed !== undefined) set.fill = typed === null ? null : typed / 100;
      if (set.bin) set.bin = idOf(set.bin);
      if (!Object.keys(set).length) throw new Error(t`Change a value first.`);
      return t`Corrected: ${changeText(await change("/api/corrections", { event, set, reason }))}.`;
    },
  });
}

export const openVoiding = (event) => openDialog({
  title: t`Void ${nameOf(event)}?`,
  text: t`Levels, routes and reports are then as if it had never come. This can be undone.`,
  action: t`Void`,
  fields: [reasonField()],
  submit: ({ reason }) => change("/api/corrections", { event, void: true, reason }).then(() => t`${capital(nameOf(event))} is voided.`),
});

export const openUndoing = (correction) => openDialog({
  title: t`Undo correction ${String(correction.number)}?`,
  text: t`${capital(nameOf(correction.before))} is then as it was before.`,
  action: t`Undo`,
  submit: () => change(`/api/corrections/${correction.number}/undo`).then(() => t`Correction ${correction.number} is undone.`),
});

export const openUndoingImport = (batch) => openDialog({
  title: t`Undo the import of ${batch.file}?`,
  text: t`It held ${said(batch.summary)}. What it added goes, with any corrections to that, and what it changed is put back. To have it again, import the file again.`,
  action: t`Undo the import`,
  submit: async () => inOwnWords((await change(`/api/imports/${batch.number}/undo`)).message),
});
