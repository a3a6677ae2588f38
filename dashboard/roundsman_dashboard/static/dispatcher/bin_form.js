// Adding a bin, changing or moving one, and deleting one that was a slip.
import { call } from "../shared/api.js";
import { amount, choice, day, flag, note, subheading, text } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { moment, openingHours } from "../shared/time_fields.js";
import { openDialog } from "./dialog.js";
import { refetch } from "./fetched.js";
import { placeField } from "./map_fields.js";
import { allBins } from "./model.js";
import { go, panelLink, state } from "./state.js";

const MOST_SUGGESTED = 2000;

export const binPath = (id) => `/api/bins/${encodeURIComponent(id)}`;

export const sensorFields = () => [
  choice("Sensor model", "sensor_model", state.city.sensor_models, { blank: "Not needed" }),
  amount("Empty at (mm)", "empty_mm"), amount("Full at (mm)", "full_mm"),
];

export function needsField() {
  const had = [...new Set(state.city.trucks.flatMap((truck) => truck.has))];
  return text("Needs", "needs", { suggestions: had, help: had.length ? `Of a truck. Yours have: ${had.join(", ")}` : "Of a truck, such as crane. No truck has anything yet" });
}

const sites = () => [...new Set(allBins().map((bin) => bin.site))].filter(Boolean).slice(0, MOST_SUGGESTED);

const binFields = (isNew) => [
  ...(isNew ? [text("Id", "id", { required: true })] : []),
  text("Name or address", "name", { wide: !isNew }),
  placeField(),
  choice("Material", "material", state.city.materials), amount("Volume (litres)", "volume_l"),
  text("Site", "site", { help: "Bins with the same site are one stop", suggestions: sites() }),
  needsField(),
  choice("Side of the truck", "kerb_side", { true: "Kerb side only", false: "Either side" }, { blank: "As the settings say", wide: true }),
  text("District", "district"), amount("Longest gap (days)", "max_days"),
  note("Note for the driver", "note"),
  openingHours("Service hours", "open", "With none, it can be emptied at any time."),
  subheading("In service"),
  choice("Status", "status", { active: "Active", out: "Out of service, until further notice" }, { wide: true }),
  day("Out of service from", "out_from"), day("Out of service until", "out_until"),
  day("Temporary: first day", "first_day"), day("Temporary: last day", "last_day"),
  subheading("Sensor"),
  text("Sensor id or EUI", "sensor"), ...sensorFields(),
  ...(isNew ? [] : [
    subheading("A changed material, sensor or depth"),
    moment("Has held since", "since", {
      help: "If empty, a new material or sensor holds from now, and a new depth corrects the sensor's past readings.",
    }),
    flag("The old value was never right", "always"),
  ]),
];

export async function changeBin(id, changes) {
  const bin = await call("PATCH", binPath(id), changes);
  refetch("bin");
  return `${bin.name ?? bin.id} is saved.`;
}

export const addBin = () => openDialog({
  title: "Add a bin",
  action: "Add",
  fields: binFields(true),
  values: { material: "mixed", volume_l: 1100 },
  async submit(values) {
    const bin = await call("POST", "/api/bins", withoutNulls(values));
    go(panelLink({ bin: bin.id }));
    return `${bin.name ?? bin.id} is added.`;
  },
});

export const deleteBin = ({ id, name }) => openDialog({
  title: `Delete ${name ?? id}?`,
  text: "This is for a bin that was entered by mistake. Its lifts and readings stay in the reports. " +
    "If it is in the bins file, it comes back only when its row there changes. For a bin that was taken away, set it out of service.",
  action: "Delete",
  async submit() {
    await call("DELETE", binPath(id));
    go(panelLink({}));
    return `${name ?? id} is deleted.`;
  },
});

export const editBin = (entry) => openDialog({
  title: `Edit bin ${entry.id}`,
  action: "Save",
  fields: binFields(false),
  values: entry,
  latest: async () => (await call("GET", `${binPath(entry.id)}?days=1`)).bin,
  submit: (_, { always, ...changes }) => changeBin(entry.id, always ? { ...changes, since: "always" } : changes),
  other: { label: "Delete this bin", open: () => deleteBin(entry) },
});
