// The parts of the set-up with their fields, and the forms that change them.
import { call, inOwnWords } from "../shared/api.js";
import { amount, checks, choice, commaList, day, flag, rows, subheading, text, timeOfDay } from "../shared/fields.js";
import { inWords, withoutNulls } from "../shared/form.js";
import { capital, clocksIn, dateName } from "../shared/format.js";
import { openingHours, weekdays } from "../shared/time_fields.js";
import { symbolOf, unitName } from "../shared/units.js";
import { t, term, words } from "../shared/words.js";
import { openDialog } from "./dialog.js";
import { placeField } from "./map_fields.js";
import { materialChoices, placeName } from "./model.js";
import { state } from "./state.js";

const REQUIRED = { required: true };
const usually = (name, value = state.city.defaults[name]) => ({ hint: String(value) });
const depots = () => state.city.depots.map(({ id }) => [id, placeName(id)]);

export const HOLIDAY_RULES = {
  catch_up: t`Catch up: the next shifts do it`,
  skip: t`Skip: that day's round is left out`,
  slip: t`Slip: the rest of the week is a day later`,
};

export const shownId = (one, id) => (one === SECTIONS.materials.one ? term(id) : id);
const named = (one, id) => `${capital(one)} “${shownId(one, id)}”`;
const [kg, km] = [unitName("kg"), unitName("km")];
const priced = (label) => (words.currency ? `${label} (${words.currency})` : label);
const KG = { unit: "kg" };

export const costOf = (name) => state.city.setup.costs[name] ?? state.city.defaults[name];
export const usualDensity = (material) => state.city.defaults.densities[material] ?? state.city.defaults.density_kg_m3;

const truckFields = () => [
  amount(t`How many`, "count", { help: t`They are named -1, -2 and so on. Empty: one, with the bare name` }),
  amount(t`Payload (${kg})`, "capacity_kg", { ...REQUIRED, ...KG }),
  choice(t`Depot`, "depot", depots()), choice(t`Ends at`, "end_depot", depots(), { blank: t`The same depot` }),
  text(t`Has`, "has", { help: t`What bins may need, such as: crane narrow` }),
  commaList(t`Districts`, "districts", { help: t`Only these, with commas between. Empty: all` }),
  checks(t`Materials`, "materials", materialChoices(), { help: t`With none ticked, it carries any.` }),
  checks(t`Shifts`, "shifts", Object.keys(state.city.setup.shifts), { help: t`With none ticked, it works in all.` }),
  flag(t`One material in a shift`, "one_material"),
  amount(t`Changing material (minutes)`, "changeover_min", { hint: "0" }),
  subheading(t`Body and costs`),
  amount(t`Body (${unitName("l")})`, "capacity_l", { unit: "l" }), amount(t`Compaction`, "compaction", { hint: "1" }),
  rows(t`Compartments`, "compartments", [
    choice(t`Material`, "material", materialChoices()), amount(kg, "capacity_kg", { ...REQUIRED, ...KG }),
    amount(capital(unitName("l")), "capacity_l", { unit: "l" }),
  ], { add: t`Add a compartment`, help: t`Without them, materials never share a load.` }),
  amount(t`Most ${kg} in a shift`, "max_kg_per_shift", KG),
  amount(t`CO₂, ${kg} per ${km}`, "co2_kg_per_km", { ...usually("co2_kg_per_km"), ...KG, per: "km" }),
  amount(t`CO₂, ${kg} per ${symbolOf("fuel") === "l" ? t`litre` : symbolOf("fuel")} of fuel`, "co2_kg_per_l", { ...usually("co2_kg_per_l"), ...KG, per: "fuel" }),
  amount(priced(t`Owning it, a day`), "own_per_day", { hint: "0", help: t`Lease and insurance, whether it goes out or not` }),
  amount(priced(t`Cost per ${km}`), "per_km", { ...usually("", costOf("per_km")), per: "km" }),
  amount(priced(t`Cost per hour`), "per_hour", usually("", costOf("per_hour"))),
];

const breakField = () => rows(t`Break`, "break", [
  amount(t`Minutes`, "minutes", REQUIRED), timeOfDay(t`Starts from`, "from", REQUIRED), timeOfDay(t`Starts by`, "to", REQUIRED),
], {
  add: t`Add a break`, most: 1, fresh: () => ({ minutes: 30 }),
  from: (pause) => (pause ? [{ ...pause, from: pause.between.slice(0, 5), to: pause.between.slice(6).replace("24:", "00:") }] : []),
  to: ([{ minutes, from, to }]) => ({ minutes, between: `${from}-${to}` }),
  say: breakText,
});

export const breakText = (pause) => [pause?.minutes && t`${pause.minutes} min`, pause?.between && t`starting ${clocksIn(pause.between.replace("-", "–"))}`].filter(Boolean).join(", ");

const shiftFields = () => [
  timeOfDay(t`Starts`, "start", REQUIRED), amount(t`Hours`, "hours", { ...REQUIRED, help: t`Until every truck is back, break included` }),
  weekdays(t`Days`, "days"),
  amount(t`Paid crews`, "crews", { help: t`Paid whether they go out or not. Empty: paid by the hour` }),
  amount(t`Crews on call`, "extra_crews", { help: t`Called in when that pays. Empty: one for each other truck` }),
  amount(priced(t`Cost of sending a truck out`), "cost", { hint: "0" }),
  breakField(),
  flag(t`Works on holidays`, "on_holidays"),
];

const unloading = (help = "") => amount(t`Unloading (minutes)`, "unload_min", { ...usually("unload_min"), help });

const inPercent = (share) => Number((100 * share).toPrecision(6));
export const exactPercent = (share) => share.toLocaleString(words.locale, { style: "percent", maximumFractionDigits: 4 });
const asShare = (percent) => Number((percent / 100).toPrecision(6));

const promisesField = (label, name, add, subject) => rows(label, name, [subject, amount(t`At most (%)`, "percent", REQUIRED)], {
  add,
  from: (shares) => Object.entries(shares ?? {}).map(([id, share]) => ({ id, percent: inPercent(share) })),
  to: (all) => Object.fromEntries(all.map(({ id, percent }) => [id, asShare(percent)])),
  say: (shares) => Object.entries(shares ?? {}).map(([id, share]) => `${name.endsWith("material") ? term(id) : id} ${share ? exactPercent(share) : "–"}`).join(", "),
});

const promiseFields = () => [
  {
    ...amount(t`For all bins, at most (%)`, "overflow_share", {
      wide: true, help: t`The share of emptyings that may find the bin overflowing. It replaces the price of overflow under Costs`,
    }),
    read: (values) => (values.overflow_share ? String(inPercent(values.overflow_share)) : ""),
    write: (typed) => ({ overflow_share: typed === "" ? null : asShare(typed) }),
    say: (values) => (values.overflow_share ? String(inPercent(values.overflow_share)) : ""),
  },
  promisesField(t`By material`, "overflow_share_by_material", t`Add a material`, choice(t`Material`, "id", materialChoices())),
  promisesField(t`By district`, "overflow_share_by_district", t`Add a district`, text(t`District`, "id", REQUIRED)),
];

/** Those with `one` are tables by id. */
export const SECTIONS = {
  vehicles: { title: t`Trucks`, one: t`truck`, add: t`Add a truck`, fields: truckFields },
  shifts: { title: t`Shifts`, one: t`shift`, add: t`Add a shift`, fields: shiftFields },
  depots: {
    title: t`Depots`, one: t`depot`, add: t`Add a depot`,
    fields: () => [text(t`Name on the map`, "name"), unloading(t`Counts only while there is no tip`), placeField()],
  },
  facilities: {
    title: t`Tips`, one: t`tip`, add: t`Add a tip`,
    fields: () => [
      text(t`Name on the map`, "name", { wide: true }), placeField(), unloading(), amount(t`Most ${kg} in a day`, "capacity_kg_per_day", KG),
      openingHours(t`opening::Open`, "open", t`With no hours, it is always open. With some, it is shut on the other days.`),
      checks(t`Materials`, "materials", materialChoices(), { help: t`With none ticked, it takes any.` }),
    ],
  },
  materials: {
    title: t`Materials`, one: t`material`, add: t`Add a material`, isNamedByBins: true,
    fields: (id) => [
      amount(t`Minutes for each bin`, "service_min", usually("service_min")),
      amount(t`Minutes to set up`, "setup_min", { ...usually("setup_min"), help: t`Once at each site` }),
      amount(t`Density (${kg}/${symbolOf("m3")})`, "density_kg_m3", { ...KG, per: "m3", ...usually("", usualDensity(id)), help: t`Loose in the bin` }),
      amount(priced(t`Revenue per ${kg}`), "revenue_per_kg", { ...usually("revenue_per_kg"), per: "kg" }),
    ],
  },
  costs: {
    title: t`Costs`,
    fields: () => [
      amount(priced(t`Per ${km}`), "per_km", { ...usually("per_km"), per: "km" }),
      amount(priced(t`Per hour`), "per_hour", usually("per_hour")),
      amount(priced(t`Per day of overflow`), "overflow_per_day", { ...usually("overflow_per_day"), help: t`For one bin under no promise` }),
      amount(priced(t`A sensor`), "sensor_price", { hint: "0", help: t`Fitted, with its fees for life` }),
      amount(t`A sensor's years`, "sensor_years", { hint: "5" }),
      amount(priced(t`A bin, per ${symbolOf("m3")}`), "bin_price_per_m3", { per: "m3", hint: "0" }),
    ],
  },
  planner: { title: t`Promise`, fields: promiseFields },
  holidays: {
    title: t`Holidays`,
    fields: () => [
      text(t`Country`, "country", { help: t`Its public holidays count. A code, such as NL` }),
      text(t`Region`, "region", { help: t`A code, such as BY` }),
      choice(t`That day's work`, "rule", HOLIDAY_RULES, { wide: true }),
      rows(t`Other holidays`, "dates", [day(t`Day`, "date", REQUIRED)], {
        add: t`Add a day`,
        from: (dates) => (dates ?? []).map((date) => ({ date })),
        to: (days) => days.map(({ date }) => date),
        say: (dates) => (dates ?? []).map((date) => `${dateName(date)} ${date.slice(0, 4)}`).join(", "),
      }),
    ],
  },
};

export const fetchSetup = () => call("GET", "/api/setup");

/** The server names a field by its key, and a dispatcher knows it by its label. */
export const changeSetup = (patch, fields = /** @type {Field[]} */ ([])) => call("PATCH", "/api/setup", patch).catch(async (error) => {
  const [, place, problem] = error.english.match(/^(\w+, .*?): (.*)$/s) ?? [];
  const field = fields.find(({ names }) => place?.split(", ").slice(1).some((name) => names.includes(name)));
  throw field ? new Error(`${field.label}: ${await inOwnWords(problem)}`) : error;
});

export function addPart(name) {
  const { one, add, fields } = SECTIONS[name];
  const all = [text(t`Name`, "id", { required: true, wide: true, help: t`It cannot be changed later` }), ...fields()];
  let sent = null; // after a lost answer, the one that exists is this very one
  openDialog({
    title: add,
    action: t`Add`,
    fields: all,
    async submit({ id, ...values }) {
      const key = name === "materials" ? id.toLowerCase() : id;
      if (key !== sent && Object.hasOwn((await fetchSetup())[name], key)) throw new Error(t`There is already a ${one} called ${key}.`);
      sent = key;
      await changeSetup({ [name]: { [key]: withoutNulls(values) } }, all);
      return t`${named(one, key)} is added.`;
    },
  });
}

function removePart(name, id) {
  const { one, isNamedByBins } = SECTIONS[name];
  openDialog({
    title: isNamedByBins ? t`Give ${term(id)} its usual figures again?` : t`Remove the ${one} “${id}”?`,
    text: isNamedByBins ? t`Its bins stay as they are.` : t`This is for good. For a few days, put it on the calendar instead.`,
    action: isNamedByBins ? t`Reset` : t`Remove`,
    submit: () => changeSetup({ [name]: { [id]: null } }).then(() => (isNamedByBins ? t`${named(one, id)} is reset.` : t`${named(one, id)} is removed.`)),
  });
}

/** Without an `id`, the whole section. */
export function changePart(name, id) {
  const { title, one, fields, isNamedByBins } = SECTIONS[name];
  const [shown, all] = [one ? named(one, id) : title, fields(id)];
  const isGiven = one && Object.hasOwn(state.city.setup[name], id);
  function within(setup) {
    const values = one ? setup[name][id] : setup[name] ?? {};
    if (!values && !isNamedByBins) throw new Error(t`Someone else has removed this ${one} meanwhile.`);
    return values ?? {};
  }
  openDialog({
    title: shown,
    action: t`Save`,
    fields: all,
    values: within(state.city.setup),
    latest: async () => within(await fetchSetup()),
    submit: (_, changes) => changeSetup({ [name]: one ? { [id]: changes } : changes }, all).then(() => t`${shown}: saved. It holds from now on.`),
    other: isGiven ? { label: isNamedByBins ? t`Reset` : t`Remove`, open: () => removePart(name, id) } : null,
  });
}

/** A change to the set-up, as one sentence for each thing that it touched. */
export const patchInWords = (patch) => Object.entries(patch).flatMap(([name, changes]) => {
  if (name === "planner" && (!changes || "policy" in changes)) return [t`Policy: ${changes?.policy ?? t`the default`}`];
  const { title, one, fields } = SECTIONS[name];
  if (!changes) return [t`${title}: all removed`];
  if (!one) return [`${title}. ${inWords(fields(), changes)}`];
  return Object.entries(changes).map(([id, values]) => (values ? `${named(one, id)}. ${inWords(fields(id), values)}` : t`${named(one, id)} was removed`));
});
