// What the first-run page asks: how to read the register, and what the depot is like.
import { amount, checks, choice, position, remark, rows, text, timeOfDay } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { html } from "../shared/html.js";
import { weekdays } from "../shared/time_fields.js";
import { t, term } from "../shared/words.js";

const REQUIRED = { required: true };
const SAMPLE_LETTERS = 24;
const MAIN_ROLES = {
  id: t`Id`, name: t`Name or address`, lat: t`Latitude, or y`, lon: t`Longitude, or x`, point: t`Or both in one column`,
  material: t`Material`, volume_l: t`Volume`,
};
const OTHER_ROLES = {
  site: t`Site`, needs: t`Needs`, status: t`Status`, district: t`District`, note: t`Note for the driver`,
  open: t`Service hours`, days: t`Days of its round`, max_days: t`Longest gap`, sensor: t`Sensor`,
};

function columnFields(roles, { columns }) {
  const options = columns.map(([header, [sample]]) => [header, sample ? `${header}: ${sample.slice(0, SAMPLE_LETTERS)}` : header]);
  return Object.entries(roles).map(([role, label]) => choice(label, role, options, { blank: t`No column` }));
}

export const mainColumns = (reading) => columnFields(MAIN_ROLES, reading);
export const otherColumns = (reading) => columnFields(OTHER_ROLES, reading);
export const usedColumns = ({ used }) => ({ ...used, lat: used.lat ?? used.y, lon: used.lon ?? used.x });

/** The two axes go together, and exclude a position in one column. */
export function chosenColumns(before, shown, role) {
  const { lat, lon, point, ...others } = before;
  if (role === "point") return shown.point ? { ...others, point: shown.point } : others;
  if (role === "lat" || role === "lon") return { ...others, lat: shown.lat ?? "", lon: shown.lon ?? "" };
  return { ...before, [role]: shown[role] ?? "" };
}

const AS_FOUND = { blank: t`As the file suggests` };

export const readingFields = () => [
  text(t`Projection`, "crs", { help: t`If the coordinates are not degrees. Such as EPSG:28992` }),
  choice(t`Axes`, "axes", { "as-written": t`As written`, swapped: t`Swapped` }, AS_FOUND),
  amount(t`Sites`, "site_m", { help: t`Bins within so many metres are one stop. 0 makes none` }),
  text(t`Sheet`, "sheet", { help: t`Of a workbook, or the layer of a GIS file` }),
  choice(t`Decimal mark`, "decimal", { ".": t`Point`, ",": t`Comma` }, AS_FOUND),
  choice(t`Dates`, "dates", { "day-first": t`Day first`, "month-first": t`Month first`, "year-first": t`Year first` }, AS_FOUND),
  text(t`Encoding`, "encoding", { help: t`Such as cp1250` }),
  rows(t`Special trucks`, "needs", [text(t`Container type`, "type"), text(t`Needs`, "words")], {
    add: t`Add a type`, help: t`For a container type that only some trucks can empty, such as those with a crane.`,
    to: (pairs) => Object.fromEntries(pairs.filter(({ type, words }) => type && words).map(({ type, words }) => [type, words])),
  }),
];

export const placeFields = (place) => [
  remark(html`<h3>${t`Yard`}</h3><p class="muted">${t`Where the trucks start and end.`}</p>`),
  position(t`Yard`, { ...REQUIRED, names: ["yard_lat", "yard_lon"], pick: place("yard") }),
  remark(html`<h3>${t`Tip`}</h3><p class="muted">${t`Where they unload. With none, they unload at the yard.`}</p>`),
  position(t`Tip`, { names: ["tip_lat", "tip_lon"], pick: place("tip") }),
];

export const fleetFields = ({ materials = [] }) => [
  rows(t`Kinds of truck`, "vehicles", [
    text(t`Name`, "id", REQUIRED), amount(t`How many`, "count"), amount(t`Payload (${"kg"})`, "capacity_kg", REQUIRED),
    text(t`Has`, "has", { hint: t`Nothing special` }),
    checks(t`Materials`, "materials", materials.slice(0, 30).map(([name]) => [name, term(name)]), { help: t`With none ticked, it carries any.` }),
  ], { add: t`Add a kind of truck`, help: t`Three called truck become truck-1 to truck-3. With no number, one has the bare name.` }),
  timeOfDay(t`The shift starts`, "start", REQUIRED), amount(t`Hours`, "hours", REQUIRED),
  weekdays(t`Days`, "days"),
  text(t`The city's name`, "name", REQUIRED),
  text(t`Time zone`, "timezone", { ...REQUIRED, suggestions: Intl.supportedValuesOf("timeZone") }),
];

export const spotOf = (places, name) => (places[`${name}_lat`] == null ? null : { lat: places[`${name}_lat`], lon: places[`${name}_lon`] });

export function cityOf(places, { vehicles, name, timezone, ...shift }) {
  if (!vehicles) throw new Error(t`Kinds of truck: add at least one.`);
  return { name, timezone, vehicles, yard: spotOf(places, "yard"), tip: spotOf(places, "tip"), shift: withoutNulls(shift) };
}
