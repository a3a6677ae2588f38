// Adding a bin, changing or moving one, and deleting one that was a slip.
import { call } from "../shared/api.js";
import { amount, choice, day, flag, note, subheading, text } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { moment, openingHours } from "../shared/time_fields.js";
import { unitName } from "../shared/units.js";
import { t } from "../shared/words.js";
import { openDialog } from "./dialog.js";
import { refetch } from "./fetched.js";
import { placeField } from "./map_fields.js";
import { allBins, materialChoices } from "./model.js";
import { go, panelLink, state } from "./state.js";

const MOST_SUGGESTED = 2000;

export const binPath = (id) => `/api/bins/${encodeURIComponent(id)}`;

export const sensorFields = () => [
  choice(t`Sensor model`, "sensor_model", state.city.sensor_models, { blank: t`Not needed` }),
  amount(t`Empty at (mm)`, "empty_mm"), amount(t`Full at (mm)`, "full_mm"),
];

export function needsField() {
  const had = [...new Set(state.city.trucks.flatMap((truck) => truck.has))];
  const help = had.length ? t`Of a truck. Yours have: ${had.join(", ")}` : t`Of a truck, such as crane. No truck has anything yet`;
  return text(t`Needs`, "needs", { suggestions: had, help });
}

const sites = () => [...new Set(allBins().map((bin) => bin.site))].filter(Boolean).slice(0, MOST_SUGGESTED);

const binFields = (isNew) => [
  ...(isNew ? [text(t`Id`, "id", { required: true })] : []),
  text(t`Name or address`, "name", { wide: !isNew }),
  placeField(),
  choice(t`Material`, "material", materialChoices()), amount(t`Volume (${unitName("l")})`, "volume_l", { unit: "l" }),
  text(t`Site`, "site", { help: t`Bins with the same site are one stop`, suggestions: sites() }),
  needsField(),
  choice(t`Side of the truck`, "kerb_side", { true: t`Kerb side only`, false: t`Either side` }, { blank: t`As the settings say`, wide: true }),
  text(t`District`, "district"), amount(t`Longest gap (days)`, "max_days"),
  note(t`Note for the driver`, "note"),
  openingHours(t`Service hours`, "open", t`With none, it can be emptied at any time.`),
  subheading(t`In service`),
  choice(t`Status`, "status", { active: t`Active`, out: t`Out of service, until further notice` }, { wide: true }),
  day(t`Out of service from`, "out_from"), day(t`Out of service until`, "out_until"),
  day(t`Temporary: first day`, "first_day"), day(t`Temporary: last day`, "last_day"),
  subheading(t`Sensor`),
  text(t`Sensor id or EUI`, "sensor"), ...sensorFields(),
  ...(isNew ? [] : [
    subheading(t`A changed material, sensor or depth`),
    moment(t`Has held since`, "since", {
      help: t`If empty, a new material or sensor holds from now, and a new depth corrects the sensor's past readings.`,
    }),
    flag(t`The old value was never right`, "always"),
  ]),
];

export async function changeBin(id, changes) {
  const bin = await call("PATCH", binPath(id), changes);
  refetch("bin");
  return t`${bin.name ?? bin.id} is saved.`;
}

export const addBin = () => openDialog({
  title: t`Add a bin`,
  action: t`Add`,
  fields: binFields(true),
  values: { material: "mixed", volume_l: 1100 },
  async submit(values) {
    const bin = await call("POST", "/api/bins", withoutNulls(values));
    go(panelLink({ bin: bin.id }));
    return t`${bin.name ?? bin.id} is added.`;
  },
});

export const deleteBin = ({ id, name }) => openDialog({
  title: t`Delete ${name ?? id}?`,
  text: t`This is for a bin that was entered by mistake. Its lifts and readings stay in the reports. If it is in the bins file, it comes back only when its row there changes. For a bin that was taken away, set it out of service.`,
  action: t`Delete`,
  async submit() {
    await call("DELETE", binPath(id));
    go(panelLink({}));
    return t`${name ?? id} is deleted.`;
  },
});

export const editBin = (entry) => openDialog({
  title: t`Edit bin ${entry.id}`,
  action: t`Save`,
  fields: binFields(false),
  values: entry,
  latest: async () => (await call("GET", `${binPath(entry.id)}?days=1`)).bin,
  submit: (_, { always, ...changes }) => changeBin(entry.id, always ? { ...changes, since: "always" } : changes),
  other: { label: t`Delete this bin`, open: () => deleteBin(entry) },
});
