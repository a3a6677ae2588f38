// The coming weeks: which shifts run, with how many trucks and crews, and what is different on each day.
import { withQuery } from "../../shared/api.js";
import { addDays, capital, dateName, dateWithYear, dayAndMonth, localDate, localTime, weekday } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { addEntry, addHoliday, changeEntry, entriesBetween, entryItem, entryText, formOf, FORMS } from "../calendar.js";
import { fetched } from "../fetched.js";
import { revisions } from "../live.js";
import { isLoaded, now } from "../model.js";
import { card, empty, loading, menu, tag, whenFetched } from "../parts.js";
import { linkTo, mayChange, place } from "../state.js";

const DAYS = 28;
const MOST_IN_A_DAY = 5;
const MOST_LISTED = 200;

export const workingDays = (name, from, days) =>
  fetched(name, withQuery("/api/calendar/days", { from, days }), { version: `${revisions.calendar} ${revisions.city}` });

const additions = (date) => html`
  ${FORMS.map((form) => html`<button @click=${() => addEntry(form, {}, date)}>${icon(form.icon)}${form.label}</button>`)}
  <button @click=${() => addHoliday(date)}>${icon("sun")}${t`Holiday`}</button>`;

function shiftLine({ shift, trucks, crews, slipped_days: slipped }, date) {
  const out = Math.min(trucks, crews ?? trucks);
  return html`
    <p class=${out ? "" : "short"}>
      ${capital(shift)}: ${t`${trucks} [truck|trucks]`}${crews === null ? "" : `, ${t`${crews} [crew|crews]`}`}
      ${slipped ? html`<small>${t`${weekday(addDays(date, -slipped))}'s work`}</small>` : nothing}
    </p>`;
}

function chip(entry) {
  const content = html`${icon(formOf(entry).icon)}<span>${entry.note && (entry.area || entry.bins) ? entry.note : entryText(entry)}</span>`;
  const kind = `entry ${entry.kind}`;
  return mayChange()
    ? html`<button class=${kind} title=${entryText(entry)} @click=${() => changeEntry(entry)}>${content}</button>`
    : html`<p class=${kind} title=${entryText(entry)}>${content}</p>`;
}

function dayCell({ date, holiday, shifts }, today) {
  const entries = entriesBetween(localTime(date, "00:00"), localTime(addDays(date, 1), "00:00"));
  return html`
    <li class="${date < today ? "past" : ""} ${shifts.length ? "" : "rest"}" aria-current=${date === today ? "date" : nothing} aria-label=${dateName(date)}>
      <header>
        <h2>${dateName(date)}</h2>
        ${mayChange() && date >= today ? menu(icon("plus"), additions(date), t`Add on ${dateName(date)}`) : nothing}
      </header>
      ${holiday ? tag({ text: holiday === "Holiday" ? t`Holiday` : holiday, severity: "critical" }) : nothing}
      ${shifts.length ? shifts.map((shift) => shiftLine(shift, date)) : html`<p>${t`No shift`}</p>`}
      ${entries.slice(0, MOST_IN_A_DAY).map(chip)}
      ${entries.length > MOST_IN_A_DAY ? html`<small>${t`And ${entries.length - MOST_IN_A_DAY} more`}</small>` : nothing}
    </li>`;
}

function weeks(first, monday, today) {
  const link = (days, name, label) => html`<a class="button" href=${linkTo({ view: "calendar", from: addDays(first, days) })} aria-label=${label}>${icon(name)}</a>`;
  const entries = entriesBetween(now(), Infinity);
  return html`
    <nav class="actions" aria-label=${t`Weeks`}>
      <b>${t`${dayAndMonth(first)} to ${dateWithYear(addDays(first, DAYS - 1))}`}</b>
      ${first > monday ? link(-DAYS, "chevron-left", t`Earlier weeks`) : nothing} ${link(DAYS, "chevron-right", t`Later weeks`)}
    </nav>
    ${whenFetched(workingDays("days", first, DAYS), (days) => html`<ol class="month card">${days.map((day) => dayCell(day, today))}</ol>`)}
    ${card(t`In force and to come`, entries.length
      ? html`<ul class="items">${entries.slice(0, MOST_LISTED).map(entryItem)}</ul>`
      : empty("calendar-days", t`Nothing is entered`, t`Trucks in the garage, missing crews, closures and festivals go here.`),
    entries.length > MOST_LISTED ? html`<small>${t`The first ${MOST_LISTED} of ${entries.length} [entry|entries]`}</small>` : nothing)}`;
}

export function calendarView() {
  const today = localDate(now());
  const mondayOf = (date) => addDays(date, -((new Date(date).getUTCDay() + 6) % 7));
  const { from = "" } = place();
  const first = mondayOf(Date.parse(from) > Date.parse(today) && from.length === 10 ? from : today);
  return html`
    <header class="heading">
      <h1>${t`Calendar`}</h1>
      ${mayChange() ? menu(html`${icon("plus")}${t`Add`}`, additions(first === mondayOf(today) ? today : first), t`Add to the calendar`) : nothing}
    </header>
    ${isLoaded() ? weeks(first, mondayOf(today), today) : loading()}`;
}
