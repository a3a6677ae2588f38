// The parts of the set-up with their fields, and the forms that change them.
import { call } from "../shared/api.js";
import { amount, checks, choice, commaList, day, flag, rows, subheading, text, timeOfDay } from "../shared/fields.js";
import { inWords, withoutNulls } from "../shared/form.js";
import { capital, dateName } from "../shared/format.js";
import { openingHours, weekdays } from "../shared/time_fields.js";
import { openDialog } from "./dialog.js";
import { placeField } from "./map_fields.js";
import { placeName } from "./model.js";
import { state } from "./state.js";

const REQUIRED = { required: true };
const usually = (name, value = state.city.defaults[name]) => ({ hint: String(value) });
const depots = () => state.city.depots.map(({ id }) => [id, placeName(id)]);

export const HOLIDAY_RULES = {
  catch_up: "Catch up: the next shifts do it",
  skip: "Skip: that day's round is left out",
  slip: "Slip: the rest of the week is a day later",
};

const named = (one, id) => `${capital(one)} “${id}”`;

export const costOf = (name) => state.city.setup.costs[name] ?? state.city.defaults[name];
export const usualDensity = (material) => state.city.defaults.densities[material] ?? state.city.defaults.density_kg_m3;

const truckFields = () => [
  amount("How many", "count", { help: "They are named -1, -2 and so on. Empty: one, with the bare name" }),
  amount("Payload (kg)", "capacity_kg", REQUIRED),
  choice("Depot", "depot", depots()), choice("Ends at", "end_depot", depots(), { blank: "The same depot" }),
  text("Has", "has", { help: "What bins may need, such as: crane narrow" }),
  commaList("Districts", "districts", { help: "Only these, with commas between. Empty: all" }),
  checks("Materials", "materials", state.city.materials, { help: "With none ticked, it carries any." }),
  checks("Shifts", "shifts", Object.keys(state.city.setup.shifts), { help: "With none ticked, it works in all." }),
  flag("One material in a shift", "one_material"),
  amount("Changing material (minutes)", "changeover_min", { hint: "0" }),
  subheading("Body and costs"),
  amount("Body (litres)", "capacity_l"), amount("Compaction", "compaction", { hint: "1" }),
  rows("Compartments", "compartments", [
    choice("Material", "material", state.city.materials), amount("kg", "capacity_kg", REQUIRED), amount("Litres", "capacity_l"),
  ], { add: "Add a compartment", help: "Without them, materials never share a load." }),
  amount("Most kg in a shift", "max_kg_per_shift"), amount("CO₂, kg per km", "co2_kg_per_km", usually("co2_kg_per_km")),
  amount("CO₂, kg per litre of fuel", "co2_kg_per_l", usually("co2_kg_per_l")),
  amount("Owning it, a day", "own_per_day", { hint: "0", help: "Lease and insurance, whether it goes out or not" }),
  amount("Cost per km", "per_km", usually("", costOf("per_km"))), amount("Cost per hour", "per_hour", usually("", costOf("per_hour"))),
];

const breakField = () => rows("Break", "break", [
  amount("Minutes", "minutes", REQUIRED), timeOfDay("Starts from", "from", REQUIRED), timeOfDay("Starts by", "to", REQUIRED),
], {
  add: "Add a break", most: 1, fresh: () => ({ minutes: 30 }),
  from: (pause) => (pause ? [{ ...pause, from: pause.between.slice(0, 5), to: pause.between.slice(6).replace("24:", "00:") }] : []),
  to: ([{ minutes, from, to }]) => ({ minutes, between: `${from}-${to}` }),
  say: breakText,
});

export const breakText = (pause) => [pause?.minutes && `${pause.minutes} min`, pause?.between && `starting ${pause.between.replace("-", "–")}`].filter(Boolean).join(", ");

const shiftFields = () => [
  timeOfDay("Starts", "start", REQUIRED), amount("Hours", "hours", { ...REQUIRED, help: "Until every truck is back, break included" }),
  weekdays("Days", "days"),
  amount("Paid crews", "crews", { help: "Paid whether they go out or not. Empty: paid by the hour" }),
  amount("Crews on call", "extra_crews", { help: "Called in when that pays. Empty: one for each other truck" }),
  amount("Cost of sending a truck out", "cost", { hint: "0" }),
  breakField(),
  flag("Works on holidays", "on_holidays"),
];

const unloading = (help = "") => amount("Unloading (minutes)", "unload_min", { ...usually("unload_min"), help });

export const inPercent = (share) => Number((100 * share).toPrecision(6));
const asShare = (percent) => Number((percent / 100).toPrecision(6));

const promisesField = (label, name, add, subject) => rows(label, name, [subject, amount("At most (%)", "percent", REQUIRED)], {
  add,
  from: (shares) => Object.entries(shares ?? {}).map(([id, share]) => ({ id, percent: inPercent(share) })),
  to: (all) => Object.fromEntries(all.map(({ id, percent }) => [id, asShare(percent)])),
  say: (shares) => Object.entries(shares ?? {}).map(([id, share]) => `${id} ${share ? `${inPercent(share)}%` : "–"}`).join(", "),
});

const promiseFields = () => [
  {
    ...amount("For all bins, at most (%)", "overflow_share", {
      wide: true, help: "Of emptyings find the bin overflowing. Empty: the price under Costs holds",
    }),
    read: (values) => (values.overflow_share ? String(inPercent(values.overflow_share)) : ""),
    write: (typed) => ({ overflow_share: typed === "" ? null : asShare(typed) }),
    say: (values) => (values.overflow_share ? String(inPercent(values.overflow_share)) : ""),
  },
  promisesField("By material", "overflow_share_by_material", "Add a material", choice("Material", "id", state.city.materials)),
  promisesField("By district", "overflow_share_by_district", "Add a district", text("District", "id", REQUIRED)),
];

/** Those with `one` are tables by id. */
export const SECTIONS = {
  vehicles: { title: "Trucks", one: "truck", fields: truckFields },
  shifts: { title: "Shifts", one: "shift", fields: shiftFields },
  depots: {
    title: "Depots", one: "depot",
    fields: () => [text("Name on the map", "name"), unloading("Counts only while there is no tip"), placeField()],
  },
  facilities: {
    title: "Tips", one: "tip",
    fields: () => [
      text("Name on the map", "name", { wide: true }), placeField(), unloading(), amount("Most kg in a day", "capacity_kg_per_day"),
      openingHours("Open", "open", "With no hours, it is always open. With some, it is shut on the other days."),
      checks("Materials", "materials", state.city.materials, { help: "With none ticked, it takes any." }),
    ],
  },
  materials: {
    title: "Materials", one: "material", isNamedByBins: true,
    fields: (id) => [
      amount("Minutes for each bin", "service_min", usually("service_min")),
      amount("Minutes to set up", "setup_min", { ...usually("setup_min"), help: "Once at each site" }),
      amount("Density (kg/m³)", "density_kg_m3", { ...usually("", usualDensity(id)), help: "Loose in the bin" }),
      amount("Revenue per kg", "revenue_per_kg", usually("revenue_per_kg")),
    ],
  },
  costs: {
    title: "Costs",
    fields: () => [
      amount("Per km", "per_km", usually("per_km")), amount("Per hour", "per_hour", usually("per_hour")),
      amount("Per day of overflow", "overflow_per_day", { ...usually("overflow_per_day"), help: "For one bin under no promise" }),
      amount("A sensor", "sensor_price", { hint: "0", help: "Fitted, with its fees for life" }),
      amount("A sensor's years", "sensor_years", { hint: "5" }),
      amount("A bin, per m³", "bin_price_per_m3", { hint: "0" }),
    ],
  },
  planner: { title: "Promise", fields: promiseFields },
  holidays: {
    title: "Holidays",
    fields: () => [
      text("Country", "country", { help: "Its public holidays count. A code, such as NL" }),
      text("Region", "region", { help: "A code, such as BY" }),
      choice("That day's work", "rule", HOLIDAY_RULES, { wide: true }),
      rows("Other holidays", "dates", [day("Day", "date", REQUIRED)], {
        add: "Add a day",
        from: (dates) => (dates ?? []).map((date) => ({ date })),
        to: (days) => days.map(({ date }) => date),
        say: (dates) => (dates ?? []).map((date) => `${dateName(date)} ${date.slice(0, 4)}`).join(", "),
      }),
    ],
  },
};

export const fetchSetup = () => call("GET", "/api/setup");

/** The server names a field by its key, and a dispatcher knows it by its label. */
export const changeSetup = (patch, fields = /** @type {Field[]} */ ([])) => call("PATCH", "/api/setup", patch).catch((error) => {
  const [, place, problem] = error.message.match(/^(\w+, .*?): (.*)$/s) ?? [];
  const field = fields.find(({ names }) => place?.split(", ").slice(1).some((name) => names.includes(name)));
  throw field ? new Error(`${field.label}: ${problem}`) : error;
});

export function addPart(name) {
  const { one, fields } = SECTIONS[name];
  const all = [text("Name", "id", { required: true, wide: true, help: "It cannot be changed later" }), ...fields()];
  let sent = null; // after a lost answer, the one that exists is this very one
  openDialog({
    title: `Add a ${one}`,
    action: "Add",
    fields: all,
    async submit({ id, ...values }) {
      const key = name === "materials" ? id.toLowerCase() : id;
      if (key !== sent && Object.hasOwn((await fetchSetup())[name], key)) throw new Error(`There is already a ${one} called ${key}.`);
      sent = key;
      await changeSetup({ [name]: { [key]: withoutNulls(values) } }, all);
      return `${named(one, key)} is added.`;
    },
  });
}

function removePart(name, id) {
  const { one, isNamedByBins } = SECTIONS[name];
  openDialog({
    title: isNamedByBins ? `Give ${id} its usual figures again?` : `Remove the ${one} “${id}”?`,
    text: isNamedByBins ? "Its bins stay as they are." : "This is for good. For a few days, put it on the calendar instead.",
    action: isNamedByBins ? "Reset" : "Remove",
    submit: () => changeSetup({ [name]: { [id]: null } }).then(() => `${named(one, id)} is ${isNamedByBins ? "reset" : "removed"}.`),
  });
}

/** Without an `id`, the whole section. */
export function changePart(name, id) {
  const { title, one, fields, isNamedByBins } = SECTIONS[name];
  const [shown, all] = [one ? named(one, id) : title, fields(id)];
  const isGiven = one && Object.hasOwn(state.city.setup[name], id);
  function within(setup) {
    const values = one ? setup[name][id] : setup[name] ?? {};
    if (!values && !isNamedByBins) throw new Error(`Someone else has removed this ${one} meanwhile.`);
    return values ?? {};
  }
  openDialog({
    title: shown,
    action: "Save",
    fields: all,
    values: within(state.city.setup),
    latest: async () => within(await fetchSetup()),
    submit: (_, changes) => changeSetup({ [name]: one ? { [id]: changes } : changes }, all).then(() => `${shown}: saved. It holds from now on.`),
    other: isGiven ? { label: isNamedByBins ? "Reset" : "Remove", open: () => removePart(name, id) } : null,
  });
}

/** A change to the set-up, as one sentence for each thing that it touched. */
export const patchInWords = (patch) => Object.entries(patch).flatMap(([name, changes]) => {
  if (name === "planner" && (!changes || "policy" in changes)) return [`Policy: ${changes?.policy ?? "the default"}`];
  const { title, one, fields } = SECTIONS[name];
  if (!changes) return [`${title}: all removed`];
  if (!one) return [`${title}. ${inWords(fields(), changes)}`];
  return Object.entries(changes).map(([id, values]) => `${named(one, id)}${values ? `. ${inWords(fields(id), values)}` : " was removed"}`);
});
