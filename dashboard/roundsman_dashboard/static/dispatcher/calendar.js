// The calendar's entries: their kinds, their words, and the forms that add, change and cancel them.
import { call, newId, postOne } from "../shared/api.js";
import { amount, choice, day, note } from "../shared/fields.js";
import { withoutNulls } from "../shared/form.js";
import { addDays, clocksIn, dateName, localDate, localTime, seconds } from "../shared/format.js";
import { html, icon, nothing } from "../shared/html.js";
import { dayAndTime, moment, momentText } from "../shared/time_fields.js";
import { exactly } from "../shared/units.js";
import { t } from "../shared/words.js";
import { binsIn } from "./areas.js";
import { openDialog } from "./dialog.js";
import { live } from "./live.js";
import { whereField, whereText } from "./map_fields.js";
import { currentPlan, now, placeName, tips } from "./model.js";
import { changeSetup, fetchSetup } from "./setup_forms.js";
import { mayChange, state } from "./state.js";

const REQUIRED = { required: true };
const oneOf = (label, name, options) => choice(label, name, options, options.length > 1 ? { blank: t`Choose…`, ...REQUIRED } : {});
const shiftField = () => oneOf(t`Shift`, "shift", Object.keys(state.city.setup.shifts));
const place = (entry) => (entry.area || entry.bins ? whereText(entry) : t`an area`); // the record leaves the corners out

/** What a dispatcher can put on the calendar. `is` tells an entry of the same kind from the others. */
export const FORMS = [
  {
    label: t`Truck in the garage`, icon: "wrench", kind: "away", is: (entry) => entry.vehicle,
    fields: () => [oneOf(t`Truck`, "vehicle", state.city.trucks.map((truck) => truck.id))],
    words: (entry) => t`${entry.vehicle} is away`,
  },
  {
    label: t`Crews missing`, icon: "user-x", kind: "away", values: { crews: 1 },
    fields: () => [shiftField(), amount(t`Crews missing`, "crews", REQUIRED)],
    words: (entry) => t`${entry.crews} [crew|crews] missing, ${entry.shift} shift`,
  },
  {
    label: t`Closed tip`, icon: "factory", kind: "closed", is: (entry) => entry.facility,
    fields: () => [oneOf(t`Tip`, "facility", tips().map(({ id }) => [id, placeName(id)]))],
    words: (entry) => t`${placeName(entry.facility)} is closed`,
  },
  {
    label: t`Closed street or bins`, icon: "construction", kind: "closed",
    fields: () => [whereField],
    words: (entry) => t`Closed: ${place(entry)}`,
  },
  {
    label: t`Festival`, icon: "party-popper", kind: "surge", values: { factor: 2 },
    fields: () => [whereField, amount(t`Times the usual waste`, "factor", REQUIRED)],
    words: (entry) => t`${exactly(entry.factor)}× the waste in ${place(entry)}`,
  },
  { label: t`Extra shift`, icon: "calendar-plus", kind: "extra", fields: () => [shiftField()], words: (entry) => t`Extra ${entry.shift} shift` },
  { label: t`Cancelled shift`, icon: "calendar-off", kind: "off", fields: () => [shiftField()], words: (entry) => t`No ${entry.shift} shift` },
];

export const formOf = (entry) => FORMS.find((form) => form.kind === entry.kind && (!form.is || form.is(entry))) ?? FORMS[0];
export const entryText = (entry) => formOf(entry).words(entry);

export function spanText({ from, until }) {
  const [[first, start], [last, end]] = [dayAndTime(from), dayAndTime(until, true)];
  if (first !== last) return t`${momentText(from)} to ${momentText(until, true)}`;
  return start || end ? `${dateName(first)}, ${clocksIn(`${start || "00:00"}–${end || "24:00"}`)}` : dateName(first);
}

/** Those that hold at some time between these two, the earliest first. */
export const entriesBetween = (start, end) => [...live.calendar.values()]
  .filter((entry) => seconds(entry.until) > start && seconds(entry.from) < end)
  .sort((a, b) => seconds(a.from) - seconds(b.from));

/** Those that hold in what is left of today, or in the shift that is shown. */
export const inForce = () =>
  entriesBetween(now(), Math.max(localTime(addDays(localDate(now()), 1), "00:00"), currentPlan()?.valid_until ?? 0));

export const entriesOf = (binId) =>
  entriesBetween(now(), Infinity).filter((entry) => (entry.area ? binsIn(entry.area) : entry.bins)?.includes(binId));

const pathOf = (entry) => `/api/calendar/entries/${encodeURIComponent(entry.id)}`;

const fieldsOf = (form) => [
  ...form.fields(),
  moment(t`time::From`, "from", REQUIRED),
  moment(t`Until`, "until", { ...REQUIRED, isEnd: true, help: t`Leave the times empty for whole days. They are those of ${state.session.timezone}.` }),
  note(t`Note`, "note"),
];

async function save(entry) {
  if (seconds(entry.until) <= seconds(entry.from)) throw new Error(t`Until: it should be later than From.`);
  const [saved] = await postOne("/api/calendar", withoutNulls(entry));
  return t`On the calendar: ${entryText(saved)}, ${spanText(saved)}.`;
}

async function latest(entry) {
  const found = await call("GET", pathOf(entry));
  if (found.cancelled) throw new Error(t`Someone else has cancelled this entry meanwhile. If it is still needed, add it anew.`);
  return found;
}

/** The id is made once, so that sending it again after a lost answer adds no second entry. */
export function addEntry(form, values = {}, date = localDate(now())) {
  const [id, midnight] = [`${form.kind}-${newId().slice(0, 8)}`, (days) => new Date(localTime(addDays(date, days), "00:00") * 1000).toISOString()];
  openDialog({
    title: form.label,
    action: t`Add`,
    fields: fieldsOf(form),
    values: { from: midnight(0), until: midnight(1), ...form.values, ...values },
    submit: (typed) => save({ id, kind: form.kind, ...typed }),
  });
}

function endEntry(entry) {
  const hasBegun = seconds(entry.from) < now() && now() < seconds(entry.until);
  const cancel = () => openDialog({
    title: t`Cancel this entry? ${entryText(entry)}`,
    text: t`${spanText(entry)}. It is as if it had never been entered.`,
    action: t`Cancel the entry`,
    dismiss: t`Keep it`,
    submit: () => call("DELETE", pathOf(entry)).then(() => t`Cancelled: ${entryText(entry)}.`),
  });
  if (!hasBegun) return cancel();
  openDialog({
    title: t`End it now? ${entryText(entry)}`,
    text: t`It stays on the calendar for the time that has passed.`,
    action: t`End it now`,
    dismiss: t`Keep it`,
    submit: async () => save({ ...await latest(entry), until: new Date(now() * 1000).toISOString() }),
    other: { label: t`It never held: cancel it`, open: cancel },
  });
}

export const changeEntry = (entry) => openDialog({
  title: formOf(entry).label,
  action: t`Save`,
  fields: fieldsOf(formOf(entry)),
  values: entry,
  latest: () => latest(entry),
  submit: save,
  other: { label: t`End or cancel it`, open: () => endEntry(entry) },
});

export const addHoliday = (date = localDate(now())) => openDialog({
  title: t`Holiday`,
  text: t`Only shifts that work on holidays run then. The set-up says what becomes of that day's work.`,
  action: t`Add`,
  fields: [day(t`Day`, "date", REQUIRED)],
  values: { date },
  async submit({ date: chosen }) {
    const { dates = [] } = (await fetchSetup()).holidays;
    await changeSetup({ holidays: { dates: [...new Set([...dates, chosen])].sort() } });
    return t`${dateName(chosen)} is a holiday.`;
  },
});

export const entryItem = (entry) => html`
  <li class="item">
    <span class="mark ${entry.kind === "extra" || entry.kind === "surge" ? "info" : "warning"}">${icon(formOf(entry).icon)}</span>
    <div>
      <b>${entryText(entry)}</b>
      ${entry.note ? html`<p>${entry.note}</p>` : nothing}
      <small>${spanText(entry)}</small>
    </div>
    ${mayChange() ? html`
      <span class="row-actions">
        <button class="button quiet" title=${t`Change`} aria-label=${t`Change: ${entryText(entry)}`} @click=${() => changeEntry(entry)}>${icon("pencil")}</button>
        <button class="button quiet" title=${t`End or cancel`} aria-label=${t`End or cancel: ${entryText(entry)}`} @click=${() => endEntry(entry)}>${icon("x")}</button>
      </span>` : nothing}
  </li>`;
