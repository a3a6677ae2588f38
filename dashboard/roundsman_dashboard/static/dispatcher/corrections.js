// Voiding and correcting one event, and taking back a correction or an import.
import { call } from "../shared/api.js";
import { amount, choice, text } from "../shared/fields.js";
import { capital, number, onRecord, percent, seconds } from "../shared/format.js";
import { moment } from "../shared/time_fields.js";
import { openDialog } from "./dialog.js";
import { refetch } from "./fetched.js";
import { allBins, binOf } from "./model.js";
import { state } from "./state.js";

const MOST_SUGGESTED = 2000;
const kg = (words) => (value) => `${number(value, 1)} kg${words}`;
const WORDS = {
  status: capital, kg: kg(""), left_kg: kg(" left"), delivered_kg: kg(" delivered"), usable_kg: kg(" usable"),
  fill: (value) => `${percent(value)} full`, distance_mm: (value) => `${number(value)} mm`, count: (value) => `${number(value)} deposits`,
  temperature_c: (value) => `${number(value)} °C`, fault: String, facility: String, vehicle: String, note: (value) => `“${value}”`,
};
const CHANGES = { ...WORDS, bin: (id) => binOf(id)?.label ?? id, time: (iso) => onRecord(seconds(iso)) };

export const subjectOf = (event) => event.bin ?? event.vehicle ?? event.facility ?? `${event.lat},${event.lon}`;

export const valuesText = (event) =>
  Object.entries(WORDS)
    .filter(([name]) => name in event && event[name] !== subjectOf(event))
    .map(([name, say]) => say(event[name])).join(", ");

export function changeText({ before, after }) {
  if (!after) return ["Voided", valuesText(before)].filter(Boolean).join(": ");
  const said = (event, name) => (name in event ? (CHANGES[name] ?? String)(event[name]) : "none");
  const changed = Object.keys({ ...before, ...after }).filter((name) => String(before[name]) !== String(after[name]));
  return changed.map((name) => `${name in CHANGES ? "" : `${name} `}${said(before, name)} → ${said(after, name)}`).join("; ");
}

/** A bin may be given by a name that it alone has. */
export function idOf(typed) {
  const named = allBins().filter((bin) => bin.name?.toLowerCase() === typed.toLowerCase());
  return !binOf(typed) && named.length === 1 ? named[0].id : typed;
}

export const binField = (required = true) => text("Bin", "bin", {
  required, hint: "Type its name or id", suggestions: allBins().slice(0, MOST_SUGGESTED).map((bin) => [bin.id, bin.name]),
});

const fill = (label) => amount(label, "percent");
const truck = () => choice("Truck", "vehicle", state.city.trucks.map(({ id }) => id), { blank: "Not known" });
const FIELDS = {
  lift: (event) => [
    amount("Weight (kg)", "kg"), fill("Fill before (%)"),
    ...("delivered_kg" in event ? [amount("Delivered (kg)", "delivered_kg")] : []),
    ...("left_kg" in event ? [amount("Left behind (kg)", "left_kg")] : []),
    binField("bin" in event), truck(),
  ],
  reading: () => [fill("Fill (%)"), amount("Distance (mm)", "distance_mm"), binField()],
  report: () => [fill("Fill (%)"), binField()],
  stock: () => [amount("Stock (kg)", "kg", { required: true })],
  access: () => [amount("Deposits", "count", { required: true }), binField()],
  unload: () => [amount("Weight (kg)", "kg"), amount("Usable (kg)", "usable_kg")],
};

const reasonField = () => text("Reason", "reason", { wide: true, hint: "For the record" });
const nameOf = (event) => `the ${event.type} of ${onRecord(seconds(event.time))}`;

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
    title: `Correct ${nameOf(event)}`,
    action: "Correct",
    fields: [...FIELDS[event.type]?.(event) ?? [], moment("When", "time", { required: true }), reasonField()],
    values,
    latest: async () => values, // only to be given the changes; the server refuses if the event is no longer so
    async submit(_, { reason, percent: typed, ...set }) {
      if (typed !== undefined) set.fill = typed === null ? null : typed / 100;
      if (set.bin) set.bin = idOf(set.bin);
      if (!Object.keys(set).length) throw new Error("Change a value first.");
      return `Corrected: ${changeText(await change("/api/corrections", { event, set, reason }))}.`;
    },
  });
}

export const openVoiding = (event) => openDialog({
  title: `Void ${nameOf(event)}?`,
  text: "Levels, routes and reports are then as if it had never come. This can be undone.",
  action: "Void",
  fields: [reasonField()],
  submit: ({ reason }) => change("/api/corrections", { event, void: true, reason }).then(() => `${capital(nameOf(event))} is voided.`),
});

export const openUndoing = (correction) => openDialog({
  title: `Undo correction ${correction.number}?`,
  text: `${capital(nameOf(correction.before))} is then as it was before.`,
  action: "Undo",
  submit: () => change(`/api/corrections/${correction.number}/undo`).then(() => `Correction ${correction.number} is undone.`),
});

export const openUndoingImport = (batch) => openDialog({
  title: `Undo the import of ${batch.file}?`,
  text: `It held ${batch.summary}. What it added goes, with any corrections to that, and what it changed is put back. To have it again, import the file again.`,
  action: "Undo the import",
  submit: async () => (await change(`/api/imports/${batch.number}/undo`)).message,
});
