// Words for numbers and times. Times are seconds since 1970, and are always shown in the city's zone.
import { t, term, words } from "./words.js";

const LOCALE = words.locale;
const DAY_S = 86_400;
const HOURS = new Intl.DateTimeFormat(LOCALE, { hour: "numeric" }).resolvedOptions().hour12 ? "numeric" : "2-digit";
const clockIn = (timeZone) => new Intl.DateTimeFormat(LOCALE, { timeZone, hour: HOURS, minute: "2-digit" });
const wallFormat = clockIn("UTC");
let clockFormat, isoFormat, isoClockFormat;

export function useZone(timeZone) {
  clockFormat = clockIn(timeZone);
  isoClockFormat = new Intl.DateTimeFormat("sv", { timeZone, timeStyle: "short" });
  isoFormat = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short" }); // Swedish dates are ISO
}

export const seconds = (iso) => Date.parse(iso) / 1000;
export const clock = (time) => clockFormat.format(time * 1000);
export const isoClock = (time) => isoClockFormat.format(time * 1000);
/** Each time of day in a text such as "06:00–24:00". */
export const clocksIn = (text) => text.replace(/([01]\d|2[0-3]):[0-5]\d/g, (time) => wallFormat.format(Date.parse(`2000-01-01T${time}Z`)));
export const localDate = (time) => isoFormat.format(time * 1000);
export const addDays = (date, days) => new Date((seconds(date) + days * DAY_S) * 1000).toISOString().slice(0, 10);

/** When the city's clocks show this day and time. Of an hour that comes twice it is the first, and one that is skipped is passed. */
export function localTime(date, time) {
  const asUtc = (day, hour) => seconds(`${day}T${hour}Z`);
  const shown = (moment) => asUtc(localDate(moment), isoClock(moment));
  const wanted = asUtc(date, time);
  const tries = [-DAY_S, DAY_S].map((side) => wanted - (shown(wanted + side) - (wanted + side)));
  return tries.find((moment) => shown(moment) === wanted) ?? tries[0];
}

const dateFormat = (parts) => {
  const format = new Intl.DateTimeFormat(LOCALE, { timeZone: "UTC", ...parts });
  return (date) => format.format(Date.parse(date)).replace(/^(\D+),/, "$1");
};
export const dateName = dateFormat({ weekday: "short", day: "numeric", month: "short" });
export const dateWithYear = dateFormat({ day: "numeric", month: "short", year: "numeric" });
export const dayAndMonth = dateFormat({ day: "numeric", month: "short" });
export const weekday = dateFormat({ weekday: "short" });

const nearDay = (date, now) => ({ "-1": t`yesterday`, 0: t`today`, 1: t`tomorrow` })[(seconds(date) - seconds(localDate(now))) / DAY_S];
export const dayInText = (date, now) => nearDay(date, now) ?? dateName(date);
export const dayName = (date, now) => capital(dayInText(date, now));

/** As in "at 06:00" or "tomorrow 06:00". */
export const whenInText = (time, now) =>
  (localDate(time) === localDate(now) ? t`at ${clock(time)}` : `${dayInText(localDate(time), now)} ${clock(time)}`);

/** The time of day, with the day unless that is today. */
export function when(time, now) {
  const date = localDate(time);
  return date === localDate(now) ? clock(time) : `${dayName(date, now)} ${clock(time)}`;
}

/** For what must still be clear on paper, or next year. */
export const onRecord = (time) => `${dateWithYear(localDate(time))} ${clock(time)}`;

export function duration(span) {
  const minutes = Math.max(0, Math.round(span / 60));
  if (minutes < 60) return t`${minutes} min`;
  return minutes < 48 * 60 ? t`${Math.round(minutes / 60)} h` : t`${Math.round(span / DAY_S)} [day|days]`;
}

/** Some languages bend the word for days here. */
export function ago(time, now) {
  if (now - time < 60) return t`just now`;
  return now - time < 2 * DAY_S ? t`${duration(now - time)} ago` : t`${Math.round((now - time) / DAY_S)} [day|days] ago`;
}

const shares = [0, 1].map((minimumFractionDigits) => new Intl.NumberFormat(LOCALE, { style: "percent", minimumFractionDigits }));
const numbers = [0, 1, 2, 3].map((digits) =>
  new Intl.NumberFormat(LOCALE, { minimumFractionDigits: digits, maximumFractionDigits: digits }));

export const number = (value, digits = 0) => (value == null ? "–" : numbers[digits].format(value));
export const percent = (share, digits = 0) => (share == null ? "–" : shares[digits].format(share));
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1).replaceAll("_", " ");
/** A stored code, such as a state or a material, as a label. */
export const termLabel = (code) => capital(term(code));

/** `show` puts an amount into words. */
export function signed(value, show = /** @type {(size: number) => string} */ (number)) {
  const size = show(Math.abs(value));
  return size === show(0) ? `±${size.replace(/[.,]0+/, "")}` : `${value > 0 ? "+" : "−"}${size}`;
}
