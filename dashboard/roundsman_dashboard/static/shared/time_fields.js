// Fields for hours of the week, and for moments on the city's clock.
import { checks, control, group, rows, single, timeOfDay } from "./fields.js";
import { addDays, clocksIn, dateName, isoClock, localDate, localTime, seconds, weekday } from "./format.js";
import { html } from "./html.js";
import { t } from "./words.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

const dayLabel = (index) => weekday(addDays("2024-01-01", index)); // a Monday

export const weekdays = (label, name) =>
  checks(label, name, WEEKDAYS.map((day, index) => [day, dayLabel(index)]), { required: true, absent: WEEKDAYS, kind: "weekdays" });

/** Such as "Mon–Fri, Sun". */
export function daysText(days) {
  const runs = [...WEEKDAYS.map((day) => Number(days.includes(day))).join("").matchAll(/1+/g)];
  const run = ({ index, 0: { length } }) => [...new Set([index, index + length - 1])].map(dayLabel).join("–");
  return days.length === 7 ? t`Every day` : runs.map(run).join(", ");
}

/** From the server's own spelling, in which a window without days has those of the one before. */
function windowsOf(hours) {
  let days = WEEKDAYS;
  return (hours?.split(", ") ?? []).map((part) => {
    const words = part.split(" ");
    const [from, to] = words.pop().replace("24:00", "00:00").split("-");
    const runs = words.map((run) => run.split("-").map((day) => WEEKDAYS.indexOf(day)));
    if (runs.length) days = runs.flatMap((ends) => WEEKDAYS.slice(ends[0], ends.at(-1) + 1));
    return { days, from, to };
  });
}

export const hoursText = (hours) =>
  clocksIn(windowsOf(hours).map(({ days, from, to }) => `${daysText(days)} ${from}–${to.replace("00:00", "24:00")}`).join("; "));

export const openingHours = (label, name, help) => rows(label, name, [
  weekdays(t`Days`, "days"), timeOfDay(t`time::From`, "from", { required: true }), timeOfDay(t`time::To`, "to", { required: true }),
], {
  help, add: t`Add hours`, from: windowsOf, say: hoursText,
  fresh: (count) => (count ? { days: ["sat"] } : { days: WEEKDAYS.slice(0, 5) }),
  to: (windows) => windows.map(({ days, from, to }) => `${days.join(" ")} ${from}-${to.replace("00:00", "24:00")}`).join(", "),
});

/** The local day and time. An end at midnight is the whole of the day before, and has no time; nor has a start at midnight. */
export function dayAndTime(iso, isEnd = false) {
  const [date, time] = [localDate(seconds(iso)), isoClock(seconds(iso))];
  return time === "00:00" ? [isEnd ? addDays(date, -1) : date, ""] : [date, time];
}

export function momentText(iso, isEnd = false) {
  const [date, time] = dayAndTime(iso, isEnd);
  return `${dateName(date)} ${clocksIn(time)}`.trim();
}

/** A day with an optional time. Without one it is the day's start, or with `isEnd` its end. */
export const moment = (label, name, { required = false, isEnd = false, help = "" } = {}) => single(label, name, {
  from: (iso) => (iso ? dayAndTime(iso, isEnd) : ["", ""]),
  say: (iso) => (iso ? momentText(iso, isEnd) : ""),
  to([date, time]) {
    if (!date && time) throw new Error(t`${label}: give the day as well as the time.`);
    if (!date) return null;
    if (!/^2[01]\d\d-/.test(date)) throw new Error(t`${label}: check the year.`);
    const found = localTime(time || !isEnd ? date : addDays(date, 1), time || "00:00");
    if (time && isoClock(found) !== time) throw new Error(t`${label}: there is no ${time} on ${dateName(date)}, as the clocks go forward.`);
    return new Date(found * 1000).toISOString();
  },
  draw: ([date, time], set) => group(label, html`
    <div class="pair">
      ${control("date", date, (typed) => set([typed, time]), { required, label: t`${label}: day` })}
      ${control("time", time, (typed) => set([date, typed]), { label: t`${label}: time` })}
    </div>`, help),
});
