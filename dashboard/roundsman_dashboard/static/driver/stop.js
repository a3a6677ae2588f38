// The next stop, large, with the buttons that finish it.
import { withQuery } from "../shared/api.js";
import { clock, duration, percent, seconds, termLabel } from "../shared/format.js";
import { html, icon, live, nothing } from "../shared/html.js";
import { measure, symbolOf } from "../shared/units.js";
import { t } from "../shared/words.js";
import { enter, enteredFor, show, tap } from "./actions.js";
import { weighed } from "./weights.js";

const FILLS = [[0.05, t`Empty`], [0.25, "¼"], [0.5, "½"], [0.75, "¾"], [1, t`Full`], [1.2, t`fill::Over`]];
const LEAST_KG = 0.05;
const PROBLEMS = {
  bin: [["blocked", "ban", t`Blocked`], ["damaged", "hammer", t`Damaged`], ["contaminated", "biohazard", t`Contaminated`]],
  pickup: [["blocked", "ban", t`Gone, or blocked`], ["contaminated", "biohazard", t`Wrong waste`]],
};

export function navigation({ lat, lon, way }) {
  if (lat == null) return nothing;
  const via = way?.via.map(([x, y]) => `${y.toFixed(6)},${x.toFixed(6)}`).join("|");
  const url = withQuery("https://www.google.com/maps/dir/", { api: 1, destination: `${lat},${lon}`, travelmode: "driving", ...(via && { waypoints: via }) });
  return html`<a class="button navigate" href=${url} target="_blank" rel="noreferrer">${icon("navigation")}${t`Navigate`}</a>`;
}

const finish = (what, stops, label, options = {}) => html`
  <button class="button primary finish" ?disabled=${options.isOff} @click=${() => tap(what, stops, options)}>${icon("check")}${label}</button>`;
const isPartJob = (stop) => stop.left_kg > 0 || stop.deliver_kg > 0;

const problems = (stop, next) => html`
  <div class="problems ${stop.kind}">
    ${PROBLEMS[stop.kind].map(([what, name, label]) => html`<button class="button" @click=${() => tap(what, [stop], { next })}>${icon(name)}${label}</button>`)}
  </div>`;

const binButtons = (stop, next, chosen = enteredFor(stop).fill) => html`
  <div role="group" aria-labelledby="fill-question">
    <p id="fill-question">${t`Fill seen`} <span class="muted">${t`(optional)`}</span></p>
    <div class="fills">
      ${FILLS.map(([fill, label]) => html`<button aria-pressed=${chosen === fill} @click=${() => enter(stop, { fill: chosen === fill ? null : fill })}>${label}</button>`)}
    </div>
  </div>
  ${finish("done", [stop], isPartJob(stop) ? t`Done` : t`Emptied`, { next })} ${problems(stop, next)}`;

/** It says what it has understood, as a comma or a point is easily missed. */
const weightField = (stop, label, name, { says, isWrong }) => html`
  <div>
    <label class="field"><span>${label} <span class="muted">${t`(optional)`}</span></span>
      <input inputmode="decimal" autocomplete="off" maxlength="12" aria-invalid=${isWrong} aria-describedby="${name}-read"
        .value=${live(enteredFor(stop)[name] ?? "")} @input=${({ target }) => enter(stop, { [name]: target.value })}>
    </label>
    <p id="${name}-read" class="read ${isWrong ? "wrong" : ""}" aria-live="polite">${says}</p>
  </div>`;

function unloadButtons(stop, { plant, capacity_kg: capacityKg }) {
  const { kg: net, usable_kg: usable } = weighed(enteredFor(stop), capacityKg);
  return html`
    <div class="weights">${weightField(stop, t`Net ${symbolOf("kg")}`, "kg", net)} ${stop.id === plant ? weightField(stop, t`Usable ${symbolOf("kg")}`, "usable_kg", usable) : nothing}</div>
    ${finish("unload", [stop], t`Unloaded`, { weights: { kg: net.kg, usable_kg: usable.kg }, isOff: net.isWrong || usable.isWrong })}`;
}

function about(stop) {
  if (stop.kind === "break") return duration(seconds(stop.depart) - seconds(stop.arrive));
  if (stop.isEarly) return t`Out of turn. The route will still end with an unload.`;
  if (stop.kind === "pickup") return [t`Pickup ${stop.id}`, stop.material && termLabel(stop.material), t`about ${measure(stop.pickup_kg, "kg")}`].filter(Boolean).join(" · ");
  const fill = stop.fill !== null && t`about ${percent(stop.fill)} full`;
  return stop.kind === "bin" ? [stop.name && t`Bin ${stop.id}`, stop.material && termLabel(stop.material), fill].filter(Boolean).join(" · ") : "";
}

/** For stops where more is asked than to empty the bin. */
function orders({ kind, pickup_kg: pickup, deliver_kg: deliver, left_kg: left }, isByWeight) {
  const kg = (weight) => measure(weight, "kg", weight < 20 ? 1 : 0);
  if (kind !== "bin") return "";
  const part = pickup < LEAST_KG ? t`Take nothing.` : t`Take only ${kg(pickup)}, and leave about ${kg(left)}.`;
  const all = pickup < LEAST_KG ? t`Take whatever there is.` : t`Take all, about ${kg(pickup)}.`;
  const take = left > 0 ? part : deliver > 0 || isByWeight ? all : "";
  return deliver > 0 ? `${t`Deliver ${kg(deliver)}.`} ${take}` : take;
}

const notes = (stops) => [...new Set(stops.map((stop) => stop.note))].filter(Boolean).map((note) => {
  const own = stops.filter((stop) => stop.note === note);
  return html`<p class="orders note">${icon("message-square")}<span>${own.length < stops.length ? `${own.map((stop) => stop.id).join(", ")}: ` : ""}${note}</span></p>`;
});

const card = (call, eyebrow, lines) => html`
  <section class="card next">
    <p class="eyebrow"><span>${eyebrow}</span><time>${clock(call.expected)}</time></p>
    <h1 aria-live="polite" data-stop=${call.key}>${call.label}</h1>
    ${lines}
  </section>`;

/** `site` is the call that this bin is one of, to which the page then returns. */
export function stopCard(stop, eyebrow, answer, site) {
  const isByWeight = answer.by_weight;
  const next = site?.stops.some((other) => other.key !== stop.key && other.status === "planned") ? site.key : null;
  const buttons = {
    bin: () => binButtons(stop, next),
    pickup: () => html`${finish("done", [stop], t`Collected`)} ${problems(stop)}`,
    unload: () => unloadButtons(stop, answer),
    break: () => finish("break", [stop], t`Break is over`),
  };
  const way = site
    ? html`<button class="button navigate" @click=${() => show(site.key)}>${icon("chevron-left")}${t`Back to all ${site.stops.length} bins`}</button>`
    : stop.kind === "break" ? nothing : navigation(stop);
  return html`
    ${card(stop, eyebrow, html`
      <p class="muted">${about(stop)}</p>
      <p class="orders" ?hidden=${!orders(stop, isByWeight)}>${orders(stop, isByWeight)}</p>
      ${notes([stop])} ${way}`)}
    ${buttons[stop.kind]()}`;
}

function siteBin(stop, isByWeight) {
  const ahead = [stop.material && termLabel(stop.material), stop.fill !== null && t`about ${percent(stop.fill)}`, orders(stop, isByWeight)];
  const done = stop.inferred ? t`Emptied (inferred)` : t`Emptied`;
  const words = { done, failed: t`Not emptied` }[stop.status] ?? ahead.filter(Boolean).join(" · ");
  return html`
    <li>
      <button class=${stop.status} ?disabled=${stop.status === "done"} @click=${() => show(stop.key)}>
        <span><b>${t`Bin ${stop.id}`}</b> <small>${words}</small></span>${icon({ done: "check", failed: "x" }[stop.status] ?? "chevron-right")}
      </button>
    </li>`;
}

/** One tap finishes the bins that are left. One that is different is tapped first. */
export function siteCard(site, eyebrow, { by_weight: isByWeight }) {
  const open = site.stops.filter((stop) => stop.status === "planned");
  const [n, isAll] = [open.length, open.length === site.stops.length];
  const [emptied, done, blocked] = isAll
    ? [t`All ${n} emptied`, t`All ${n} done`, t`All ${n} blocked`]
    : n > 1 ? [t`Other ${n} emptied`, t`Other ${n} done`, t`Other ${n} blocked`] : [t`Last one emptied`, t`Last one done`, t`Last one blocked`];
  const materials = [...new Set(site.stops.map((stop) => stop.material))].filter(Boolean).map(termLabel);
  return html`
    ${card(site, eyebrow, html`<p class="muted">${[t`${site.stops.length} [bin|bins]`, ...materials].join(" · ")}</p>${notes(site.stops)} ${navigation(site)}`)}
    ${open.length ? finish("done", open, open.some(isPartJob) ? done : emptied) : nothing}
    <section class="card later site-bins">
      <h2>${t`Is one different? Tap it first`}</h2>
      <ol>${site.stops.map((stop) => siteBin(stop, isByWeight))}</ol>
    </section>
    ${open.length ? html`<button class="button blocked" @click=${() => tap("blocked", open)}>${icon("ban")}${blocked}</button>` : nothing}`;
}
