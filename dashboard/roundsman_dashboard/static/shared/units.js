// Amounts in the city's units and currency. Each is given in the stored unit: km, m, kg, t, l, fuel (litres) or m3.
import { number, signed } from "./format.js";
import { t, words } from "./words.js";

export const symbolOf = (unit) => words.units[unit][0];
export const factorOf = (unit) => (unit ? words.units[unit][1] : 1);
export const unitName = (unit) => (symbolOf(unit) === "l" ? t`litres` : symbolOf(unit));
export const tonsName = () => (symbolOf("t") === "t" ? t`Tonnes` : t`Short tons`);
export const mapUnit = () => (symbolOf("km") === "km" ? "metric" : "imperial");

export const inUnit = (value, unit, digits = 0) => number(value == null ? null : value * factorOf(unit), digits + words.units[unit][2]);
export const measure = (value, unit, digits = 0) => `${inUnit(value, unit, digits)} ${symbolOf(unit)}`;

const { locale, currency } = words;
const monies = currency && [0, 2].map((digits) =>
  new Intl.NumberFormat(locale, { style: "currency", currency, minimumFractionDigits: digits, maximumFractionDigits: digits }));

export const money = (value, digits = 0) => (monies && value != null ? monies[digits && 1].format(value) : number(value, digits));
export const costChange = (cost) => signed(cost, (size) => money(size, 1));
export const distanceChange = (km) => signed(km, (size) => measure(size, "km", 1));

/** For a figure that has been converted. */
export const rounded = (value) => (Math.abs(value) < 100_000 ? Number(value.toPrecision(5)) : Math.round(value));
export const exactly = (value) => value.toLocaleString(locale, { maximumFractionDigits: 10, useGrouping: false });

/** For the address of a table. Where all is as it is stored, so are the tables. */
export const FOR_PEOPLE = words.isAsStored ? {} : { local: true };
