// The kinds of field. Each reads its part of some values, draws it, writes it back, and can put it into words.
import { drawForm, inWords, newForm, valuesOf, withoutNulls } from "./form.js";
import { html, icon, live, nothing } from "./html.js";
import { exactly, factorOf, rounded } from "./units.js";
import { t, term } from "./words.js";

const asText = (value) => [value ?? ""].flat().join(" ");
const named = (options) =>
  (Array.isArray(options) ? options.map((one) => (Array.isArray(one) ? one : [one, one])) : Object.entries(options));

/** @type {(label: string, name: string, parts: { from?: Function, to?: Function, say?: Function, draw: Field["draw"] }) => Field} */
export const single = (label, name, { from = asText, to = (typed) => typed.trim() || null, say = from, draw }) => ({
  label, draw, names: [name],
  read: (values) => from(values[name]), write: (typed) => ({ [name]: to(typed) }), say: (values) => say(values[name]),
});

export const control = (type, typed, set, { required = false, hint = "", list = "", label = "" } = {}) => html`
  <input type=${type} .value=${live(typed)} @input=${({ target }) => set(target.value)} step=${type === "number" ? "any" : nothing}
    list=${list || nothing} placeholder=${hint || nothing} aria-label=${label || nothing} ?required=${required} autocomplete="off">`;

const labelled = (label, input, { wide = false, help = "" }) =>
  html`<div class="field ${wide ? "wide" : ""}"><label class="field">${label}${input}</label>${help ? html`<small>${help}</small>` : nothing}</div>`;

export const group = (label, body, help = "") =>
  html`<fieldset class="field wide"><legend>${label}</legend>${body}${help ? html`<small>${help}</small>` : nothing}</fieldset>`;

/** `suggestions` are offered while one types. */
function input(type, label, name, options, conversions = {}) {
  const list = options.suggestions ? `${name}-suggestions` : "";
  const suggestions = list ? html`<datalist id=${list}>${named(options.suggestions).map(([value, text]) => html`<option value=${value}>${text}</option>`)}</datalist>` : nothing;
  const draw = (typed, set) => html`${labelled(label, control(type, typed, set, { ...options, list }), options)}${suggestions}`;
  return single(label, name, { ...conversions, draw });
}

export const text = (label, name, options = {}) => input("text", label, name, options);

/** It is typed in the city's units, and given back in the stored ones: `unit`, or so much `per` another.
 * What is left as it was shown keeps its exact value. */
export function amount(label, name, { unit = "", per = "", hint = "", ...options } = /** @type {any} */ ({})) {
  const [factor, exact] = [factorOf(unit) / factorOf(per), new Map()];
  function from(value) {
    const typed = value == null || factor === 1 ? asText(value) : String(rounded(value * factor));
    exact.set(typed, value ?? null);
    return typed;
  }
  const to = (typed) => (typed === "" ? null : exact.get(typed) ?? Number(typed) / factor);
  const say = (value) => (value == null ? "" : exactly(Number(from(value))));
  return input("number", label, name, { ...options, hint: /^[\d.]+$/.test(hint) ? say(Number(hint)) : "" }, { from, to, say });
}

export const day = (label, name, options = {}) => input("date", label, name, options);

export const timeOfDay = (label, name, options = {}) =>
  input("time", label, name, options, { from: (time) => (time ?? "").replace(/^(\d+)\D(\d\d).*/, (_, hour, minute) => `${hour.padStart(2, "0")}:${minute}`) });

export const commaList = (label, name, options = {}) => input("text", label, name, options, {
  from: (values) => (values ?? []).join(", "),
  to: (typed) => (/[^\s,]/.test(typed) ? typed.split(",").map((one) => one.trim()).filter(Boolean) : null),
});

export const note = (label, name, options = {}) => single(label, name, {
  draw: (typed, set) => labelled(label, html`<textarea rows="2" maxlength="2000" .value=${live(typed)} @input=${({ target }) => set(target.value)}></textarea>`, { wide: true, ...options }),
});

/** `options` are values, `[value, words]` pairs, or a table of those. A value that they lack is kept. */
export function choice(label, name, options, { blank = "", wide = false, help = "", required = false } = {}) {
  const pairs = named(options);
  const stray = (typed) => (typed && !pairs.some(([value]) => value === typed) ? [[typed, typed]] : []);
  const all = (typed) => [...(blank ? [["", blank]] : []), ...pairs, ...stray(typed)];
  return single(label, name, {
    from: (value) => String(value ?? (blank ? "" : pairs[0]?.[0] ?? "")),
    to: (typed) => typed || null,
    say: (value) => all(value).find(([each]) => each === (value ?? ""))?.[1],
    draw: (typed, set) => labelled(label, html`
      <select ?required=${required} @change=${({ target }) => set(target.value)}>
        ${all(typed).map(([value, words]) => html`<option value=${value} .selected=${live(value === typed)}>${words}</option>`)}
      </select>`, { wide, help }),
  });
}

/** Someone who goes down a list with Enter means to tick, not to send the form. */
function tickOnEnter(event) {
  if (event.key !== "Enter") return;
  event.preventDefault();
  event.target.click();
}

const box = (words, isOn, set) =>
  html`<label class="check"><input type="checkbox" .checked=${live(isOn)} @keydown=${tickOnEnter} @change=${({ target }) => set(target.checked)}><span>${words}</span></label>`;

export const flag = (label, name) => single(label, name, {
  from: Boolean, to: Boolean, say: (value) => term(value ? "yes" : "no"),
  draw: (typed, set) => html`<div class="wide">${box(label, typed, set)}</div>`,
});

/** With nothing ticked the value is null, unless one is `required`. `absent` is ticked while there is no value. */
export function checks(label, name, options, { help = "", required = false, absent = /** @type {string[]} */ ([]), kind = "" } = {}) {
  const pairs = named(options);
  const all = (typed) => [...pairs, ...typed.filter((value) => !pairs.some(([each]) => each === value)).map((value) => [value, value])];
  const ordered = (ticked) => all(ticked).map(([value]) => value).filter((value) => ticked.includes(value));
  return single(label, name, {
    from: (values) => ordered(values ?? absent),
    to(typed) {
      if (required && !typed.length) throw new Error(t`${label}: tick at least one.`);
      return typed.length ? typed : null;
    },
    say: (values) => all(values ?? []).filter(([value]) => values?.includes(value)).map(([, words]) => words).join(", "),
    draw: (typed, set) => group(label, html`
      <div class="checks ${kind}">
        ${all(typed).map(([value, words]) => box(words, typed.includes(value), (isOn) => set(ordered(isOn ? [...typed, value] : typed.filter((each) => each !== value)))))}
      </div>`, help),
  });
}

/** Something to read among the fields.
 * @type {(content: unknown) => Field} */
export const remark = (content) => ({ label: "", names: [], read: () => null, write: () => ({}), say: () => "", draw: () => html`<div class="wide">${content}</div>` });

export const subheading = (words) => remark(html`<h3>${words}</h3>`);

/** Any number of small forms. `from` makes their values of the field's, and `to` does the opposite. */
export function rows(label, name, fields, options) {
  const { add, fresh = () => ({}), help = "", most = Infinity, from = (value) => value ?? [], to = (values) => values } = options;
  const formOf = (typed) => ({ ...newForm(fields), typed: [...typed] });
  function row(typed, set, index) {
    const form = formOf(typed[index]);
    return html`
      <div class="row" role="group" aria-label="${label} ${index + 1}">
        <div>${drawForm(form, () => set(typed.with(index, form.typed)))}</div>
        <button class="button quiet" type="button" aria-label=${t`Remove: ${label} ${index + 1}`} @click=${() => set(typed.toSpliced(index, 1))}>${icon("x")}</button>
      </div>`;
  }
  return single(label, name, {
    from: (value) => from(value).map((values) => newForm(fields, values).typed),
    to: (typed) => (typed.length ? to(typed.map((each) => withoutNulls(valuesOf(formOf(each))))) : null),
    say: options.say ?? ((value) => from(value).map((values) => inWords(fields, values)).join(" / ")),
    draw: (typed, set) => group(label, html`
      ${typed.map((_, index) => row(typed, set, index))}
      ${typed.length < most ? html`<button class="button" type="button" @click=${() => set([...typed, newForm(fields, fresh(typed.length)).typed])}>${icon("plus")}${add}</button>` : nothing}`, help),
  });
}

/** `pick(position, done)` asks for a click on a map. `check` may throw what is wrong with a position.
 * @param {string} label
 * @param {{ pick?: Function | null, required?: boolean, check?: Function, names?: string[], help?: string }} options
 * @returns {Field} */
export function position(label, { pick, required = false, check, names = ["lat", "lon"], help = "" }) {
  const numbers = (typed) => (typed.includes("") ? null : { lat: Number(typed[0]), lon: Number(typed[1]) });
  return {
    label, names,
    read: (values) => names.map((name) => asText(values[name])),
    say: (values) => names.map((name) => values[name]).filter((value) => value != null).join(", "),
    write(typed) {
      const place = numbers(typed);
      if (!place && typed.some(Boolean)) throw new Error(t`${label}: give both the latitude and the longitude.`);
      if (place) check?.(place);
      return { [names[0]]: place?.lat ?? null, [names[1]]: place?.lon ?? null };
    },
    draw(typed, set) {
      /** Map sites copy a position as one piece of text. */
      function pasted(event) {
        const both = event.clipboardData.getData("text").match(/^\s*(-?\d+\.\d+)[\s,;]+(-?\d+\.\d+)\s*$/);
        if (!both) return;
        event.preventDefault();
        set(both.slice(1));
      }
      const axis = (words, index) =>
        labelled(words, control("number", typed[index], (value) => set(typed.with(index, value)), { required }), {});
      const picked = ({ lat, lon }) => set([String(lat), String(lon)]);
      return html`
        <div class="wide position" role="group" aria-label=${label} @paste=${pasted}>
          ${axis(t`Latitude`, 0)} ${axis(t`Longitude`, 1)}
          ${pick ? html`<button class="button" type="button" @click=${() => pick(numbers(typed), picked)}>${icon("map-pin")}${t`Pick the place on the map`}</button>` : nothing}
          ${help ? html`<small>${help}</small>` : nothing}
        </div>`;
    },
  };
}
