// The reader's language. The server has put its catalogue into the page.

/** @type {Words} */
export const words = JSON.parse(document.querySelector("#words")?.textContent ?? "");

const FORMS = /\[([^[\]|]*)\|([^[\]|]*)\]/g;
const plurals = new Intl.PluralRules(words.locale);
const numbers = new Intl.NumberFormat(words.locale, { maximumFractionDigits: 2 });
const known = new WeakMap();

/** Its forms, and how many values come before the first word that has a plural. */
function messageOf(strings) {
  const text = strings.map((part, index) => (index ? `{${index - 1}}${part}` : part)).join("");
  const [one, many] = ["$1", "$2"].map((form) => text.replace(FORMS, form));
  const own = words.forms[one];
  const english = (one === many ? [one] : [one, many]).map((form) => form.replace(/^.*::/, ""));
  const before = strings.findIndex((part) => part.includes("|"));
  return { isOwn: Boolean(own), before, forms: (own ?? english).map((form) => form.split(/\{(\d+)\}/)) };
}

/** The tag for all that a person reads, as in "${n} [stop|stops] on ${truck}". A plural follows the last number before it, and
 * "verb::Open" gives a context. The result is a string, unless a value is markup.
 * @returns {any} */
export function t(strings, ...values) {
  if (!known.has(strings)) known.set(strings, messageOf(strings));
  const { isOwn, before, forms } = known.get(strings);
  const count = before < 0 ? 1 : values.slice(0, before).findLast((value) => typeof value === "number") ?? 0;
  const form = before < 0 ? forms[0] : forms.at(isOwn ? words.formOf[plurals.select(count)] ?? -1 : Number(count !== 1));
  const shown = (value) => (typeof value === "number" ? numbers.format(value) : value ?? "");
  const parts = form.map((part, index) => (index % 2 ? shown(values[part]) : part));
  return parts.every((part) => typeof part === "string") ? parts.join("") : parts;
}

/** A stored code, such as a state or a material. A city's own stays as it is. */
export const term = (code) => (code && words.forms[`term::${code.replaceAll("_", " ")}`]?.[0]) ?? code;

export const mapWords = (title) => ({
  "Map.Title": title, "Marker.Title": t`Map marker`, "NavigationControl.ZoomIn": t`Zoom in`, "NavigationControl.ZoomOut": t`Zoom out`,
  "AttributionControl.ToggleAttribution": t`Sources of the map`,
});
