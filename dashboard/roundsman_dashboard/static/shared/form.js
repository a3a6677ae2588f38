// A form is a list of fields, each with what has been typed into it so far. `fields.js` has the kinds of field.
import { t } from "./words.js";

/** @typedef {{ fields: Field[], values: any, initial: any[], typed: any[] }} Form */

const isSame = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
const isTable = (value) => value?.constructor === Object;

/** @type {(fields: Field[], values?: object) => Form} */
export function newForm(fields, values = {}) {
  const initial = fields.map((field) => field.read(values));
  return { fields, values, initial, typed: [...initial] };
}

/** @param {Form} form */
export const drawForm = (form, changed) => form.fields.map((field, index) => field.draw(form.typed[index], (typed) => {
  form.typed[index] = typed;
  changed(field);
}));

/** With null for what is empty. It throws what a field has to object.
 * @type {(form: Form) => any} */
export const valuesOf = (form) => Object.assign({}, ...form.fields.map((field, index) => field.write(form.typed[index])));

export const withoutNulls = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));

const withRemoved = (before, after) => ({ ...Object.fromEntries(Object.keys(before).map((name) => [name, null])), ...after });

const difference = (before, after) =>
  (isTable(after) && isTable(before) && !after.type ? differences(before, withRemoved(before, after)) : after);

const differences = (before, after) => Object.fromEntries(
  Object.entries(after)
    .filter(([name, value]) => !isSame(before[name], value))
    .map(([name, value]) => [name, difference(before[name], value)]),
);

/** Only what was changed, as a merge patch, so that someone else's changes to other fields hold too.
 * @type {(form: Form) => any} */
export function changesOf({ fields, values, initial, typed }) {
  const written = fields.map((field, index) => (isSame(initial[index], typed[index]) ? {} : field.write(typed[index])));
  return differences(values, Object.assign({}, ...written));
}

/** Takes `latest` as what is being changed, and returns the fields that someone else has changed otherwise meanwhile.
 * @param {Form} form */
export function rebase(form, latest) {
  const theirs = form.fields.map((field) => field.read(latest));
  const isMine = (index) => !isSame(form.typed[index], form.initial[index]);
  const isTheirs = (index) => !isSame(theirs[index], form.initial[index]) && !isSame(theirs[index], form.typed[index]);
  const clashes = form.fields.filter((_, index) => isMine(index) && isTheirs(index));
  const typed = form.typed.map((mine, index) => (isMine(index) ? mine : theirs[index]));
  Object.assign(form, { values: latest, typed, initial: theirs });
  return clashes;
}

/** The values in the words of their fields, as in "Starts: 06:00; Crews: 3".
 * @param {Field[]} fields */
export function inWords(fields, values) {
  const given = fields.filter((field) => field.names.some((name) => name in values));
  const others = Object.keys(values).filter((name) => !given.some((field) => field.names.includes(name)));
  return [
    ...given.map((field) => `${field.label}: ${field.say(values) || t`not set`}`),
    ...others.map((name) => `${name}: ${JSON.stringify(values[name])}`),
  ].join("; ");
}

/** The server's message, with the form's labels in place of the names that programs use. Users' quoted text is left alone.
 * @param {Field[]} fields */
export function inLabels(message, fields) {
  const labels = new Map(fields.flatMap((field) => field.names.map((name) => [name, field.label])));
  return message.replace(/'[^']*'|\b[a-z]+(?:_[a-z0-9]+)+\b|\b[a-z]+(?=: )/g, (word) => (labels.has(word) ? `“${labels.get(word)}”` : word));
}
