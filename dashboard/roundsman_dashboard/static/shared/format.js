// Words for numbers and times. Times are seconds since 1970, and are always shown in the city's zone.

const LOCALE = "en-GB";
const DAY_S = 86_400;
let clockFormat, isoFormat;

export function useZone(timeZone) {
  clockFormat = new Intl.DateTimeFormat(LOCALE, { timeZone, hour: "2-digit", minute: "2-digit" });
  isoFormat = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short" }); // Swedish dates are ISO
}

export const seconds = (iso) => Date.parse(iso) / 1000;
export const clock = (time) => clockFormat.format(time * 1000);
export const localDate = (time) => isoFormat.format(time * 1000);
export const addDays = (date, days) => new Date((seconds(date) + days * DAY_S) * 1000).toISOString().slice(0, 10);

/** When the city's clocks show this day and time. Of an hour that comes twice it is the first, and one that is skipped is passed. */
export function localTime(date, time) {
  const asUtc = (day, hour) => seconds(`${day}T${hour}Z`);
  const shown = (moment) => asUtc(localDate(moment), clock(moment));
  const wanted = asUtc(date, time);
  const tries = [-DAY_S, DAY_S].map((side) => wanted - (shown(wanted + side) - (wanted + side)));
  return tries.find((moment) => shown(moment) === wanted) ?? tries[0];
}

const dateFormat = (parts) => {
  const format = new Intl.DateTimeFormat(LOCALE, { timeZone: "UTC", ...parts });
  return (date) => format.format(Date.parse(date)).replace(",", "");
};
export const dateName = dateFormat({ weekday: "short", day: "numeric", month: "short" });
export const dateWithYear = dateFormat({ day: "numeric", month: "short", year: "numeric" });
export const dayAndMonth = dateFormat({ day: "numeric", month: "short" });
export const weekday = dateFormat({ weekday: "short" });

export function dayName(date, now) {
  const ahead = (seconds(date) - seconds(localDate(now))) / DAY_S;
  return { "-1": "Yesterday", 0: "Today", 1: "Tomorrow" }[ahead] ?? dateName(date);
}

/** The time of day, with the day unless that is today. */
export function when(time, now) {
  const date = localDate(time);
  return date === localDate(now) ? clock(time) : `${dayName(date, now)} ${clock(time)}`;
}

/** For what must still be clear on paper, or next year. */
export const onRecord = (time) => `${dateWithYear(localDate(time))} ${clock(time)}`;

export function duration(span) {
  const minutes = Math.max(0, Math.round(span / 60));
  if (minutes < 60) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} h` : `${Math.round(span / DAY_S)} days`;
}

export const ago = (time, now) => (now - time < 60 ? "just now" : `${duration(now - time)} ago`);

const numbers = [0, 1].map((digits) => new Intl.NumberFormat(LOCALE, { minimumFractionDigits: digits, maximumFractionDigits: digits }));

export const number = (value, digits = 0) => (value == null ? "–" : numbers[digits].format(value));
export const percent = (share) => (share == null ? "–" : `${Math.round(share * 100)}%`);
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1).replaceAll("_", " ");

export function signed(value, digits = 0) {
  const size = number(Math.abs(value), digits);
  return size === number(0, digits) ? "±0" : `${value > 0 ? "+" : "−"}${size}`;
}
