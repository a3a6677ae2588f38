// The next stop, large, with the buttons that finish it.
import { withQuery } from "../shared/api.js";
import { capital, clock, duration, number, percent, seconds } from "../shared/format.js";
import { html, icon, nothing } from "../shared/html.js";
import { change, screen, tap } from "./actions.js";

const FILLS = [[0.05, "Empty"], [0.25, "¼"], [0.5, "½"], [0.75, "¾"], [1, "Full"], [1.2, "Over"]];
const LEAST_KG = 0.05;
const MOST_DIGITS = 6;
const PROBLEMS = [["blocked", "ban"], ["damaged", "hammer"], ["contaminated", "biohazard"]];

export function navigation({ lat, lon }) {
  if (lat == null) return nothing;
  const url = withQuery("https://www.google.com/maps/dir/", { api: 1, destination: `${lat},${lon}`, travelmode: "driving" });
  return html`<a class="button navigate" href=${url} target="_blank" rel="noreferrer">${icon("navigation")}Navigate</a>`;
}

const finish = (what, stop, label) => html`<button class="button primary finish" @click=${() => tap(what, stop)}>${icon("check")}${label}</button>`;

const binButtons = (stop) => html`
  <div role="group" aria-labelledby="fill-question">
    <p id="fill-question">Fill seen <span class="muted">(optional)</span></p>
    <div class="fills">
      ${FILLS.map(([fill, label]) => html`<button aria-pressed=${screen.fill === fill} @click=${() => change({ fill: screen.fill === fill ? null : fill })}>${label}</button>`)}
    </div>
  </div>
  ${finish("done", stop, stop.left_kg > 0 || stop.deliver_kg > 0 ? "Done" : "Emptied")}
  <div class="problems">
    ${PROBLEMS.map(([what, name]) => html`<button class="button" @click=${() => tap(what, stop)}>${icon(name)}${capital(what)}</button>`)}
  </div>`;

/** Whole kilograms. Marks are dropped as they are typed, so 1.250 and 1,250 are the same. */
function weightField(label, name) {
  function typed({ target }) {
    target.value = target.value.replace(/\D/g, "").slice(0, MOST_DIGITS);
    change({ weights: { ...screen.weights, [name]: target.value ? Number(target.value) : null } });
  }
  return html`
    <label class="field"><span>${label} <span class="muted">(optional)</span></span>
      <input inputmode="numeric" autocomplete="off" .value=${String(screen.weights[name] ?? "")} @input=${typed}>
    </label>`;
}

const weights = (isPlant) => html`<div class="weights">${weightField("Net kg", "kg")} ${isPlant ? weightField("Usable kg", "usable_kg") : nothing}</div>`;

function about(stop) {
  if (stop.kind === "break") return duration(seconds(stop.depart) - seconds(stop.arrive));
  const fill = stop.fill !== null && `about ${percent(stop.fill)} full`;
  return stop.kind === "bin" ? [stop.name && `Bin ${stop.id}`, stop.material && capital(stop.material), fill].filter(Boolean).join(" · ") : "";
}

/** For stops where more is asked than to empty the bin. */
function orders({ kind, pickup_kg: pickup, deliver_kg: deliver, left_kg: left }, isByWeight) {
  const kg = (weight) => `${number(weight, weight < 20 ? 1 : 0)} kg`;
  if (kind !== "bin") return "";
  const part = pickup < LEAST_KG ? "Take nothing." : `Take only ${kg(pickup)}, and leave about ${kg(left)}.`;
  const all = pickup < LEAST_KG ? "Take whatever there is." : `Take all, about ${kg(pickup)}.`;
  const take = left > 0 ? part : deliver > 0 || isByWeight ? all : "";
  return deliver > 0 ? `Deliver ${kg(deliver)}. ${take}` : take;
}

export const stopCard = (stop, isNext, { by_weight: isByWeight, plant }) => html`
  <section class="card next">
    <p class="eyebrow"><span>${isNext ? "Next stop" : "Chosen stop"}</span><time>${clock(seconds(stop.arrive))}</time></p>
    <h1 aria-live="polite">${stop.label}</h1>
    <p class="muted">${about(stop)}</p>
    <p class="orders" ?hidden=${!orders(stop, isByWeight)}>${orders(stop, isByWeight)}</p>
    ${stop.kind === "break" ? nothing : navigation(stop)}
  </section>
  ${stop.kind === "unload" ? weights(stop.id === plant) : nothing}
  ${stop.kind === "bin" ? binButtons(stop) : finish(stop.kind, stop, stop.kind === "unload" ? "Unloaded" : "Break is over")}`;
