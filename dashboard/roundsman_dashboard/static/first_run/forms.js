// What the first-run page asks: how to read the register, and what the depot is like.
import { amount, checks, choice, position, remark, rows, text, timeOfDay } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { html } from "../shared/html.js";
import { weekdays } from "../shared/time_fields.js";

const REQUIRED = { required: true };
const SAMPLE_LETTERS = 24;
const MAIN_ROLES = {
  id: "Id", name: "Name or address", lat: "Latitude, or y", lon: "Longitude, or x", point: "Or both in one column",
  material: "Material", volume_l: "Volume",
};
const OTHER_ROLES = {
  site: "Site", needs: "Needs", status: "Status", district: "District", note: "Note for the driver",
  open: "Service hours", days: "Days of its round", max_days: "Longest gap", sensor: "Sensor",
};

function columnFields(roles, { columns }) {
  const options = columns.map(([header, [sample]]) => [header, sample ? `${header}: ${sample.slice(0, SAMPLE_LETTERS)}` : header]);
  return Object.entries(roles).map(([role, label]) => choice(label, role, options, { blank: "No column" }));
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

const AS_FOUND = { blank: "As the file suggests" };

export const readingFields = () => [
  text("Projection", "crs", { help: "If the coordinates are not degrees. Such as EPSG:28992" }),
  choice("Axes", "axes", { "as-written": "As written", swapped: "Swapped" }, AS_FOUND),
  amount("Sites", "site_m", { help: "Bins within so many metres are one stop. 0 makes none" }),
  text("Sheet", "sheet", { help: "Of a workbook, or the layer of a GIS file" }),
  choice("Decimal mark", "decimal", { ".": "Point", ",": "Comma" }, AS_FOUND),
  choice("Dates", "dates", { "day-first": "Day first", "month-first": "Month first", "year-first": "Year first" }, AS_FOUND),
  text("Encoding", "encoding", { help: "Such as cp1250" }),
  rows("Special trucks", "needs", [text("Container type", "type"), text("Needs", "words")], {
    add: "Add a type", help: "For a container type that only some trucks can empty, such as those with a crane.",
    to: (pairs) => Object.fromEntries(pairs.filter(({ type, words }) => type && words).map(({ type, words }) => [type, words])),
  }),
];

export const placeFields = (place) => [
  remark(html`<h3>Yard</h3><p class="muted">Where the trucks start and end.</p>`),
  position("Yard", { ...REQUIRED, names: ["yard_lat", "yard_lon"], pick: place("yard") }),
  remark(html`<h3>Tip</h3><p class="muted">Where they unload. With none, they unload at the yard.</p>`),
  position("Tip", { names: ["tip_lat", "tip_lon"], pick: place("tip") }),
];

export const fleetFields = ({ materials = [] }) => [
  rows("Kinds of truck", "vehicles", [
    text("Name", "id", REQUIRED), amount("How many", "count"), amount("Payload (kg)", "capacity_kg", REQUIRED),
    text("Has", "has", { hint: "Nothing special" }),
    checks("Materials", "materials", materials.slice(0, 30).map(([name]) => name), { help: "With none ticked, it carries any." }),
  ], { add: "Add a kind of truck", help: "Three called truck become truck-1 to truck-3. With no number, one has the bare name." }),
  timeOfDay("The shift starts", "start", REQUIRED), amount("Hours", "hours", REQUIRED),
  weekdays("Days", "days"),
  text("The city's name", "name", REQUIRED),
  text("Time zone", "timezone", { ...REQUIRED, suggestions: Intl.supportedValuesOf("timeZone") }),
];

export const spotOf = (places, name) => (places[`${name}_lat`] == null ? null : { lat: places[`${name}_lat`], lon: places[`${name}_lon`] });

export function cityOf(places, { vehicles, name, timezone, ...shift }) {
  if (!vehicles) throw new Error("Kinds of truck: add at least one.");
  return { name, timezone, vehicles, yard: spotOf(places, "yard"), tip: spotOf(places, "tip"), shift: withoutNulls(shift) };
}
