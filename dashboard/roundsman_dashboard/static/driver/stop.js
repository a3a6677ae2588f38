// The next stop, large, with the buttons that finish it.
import { withQuery } from "../shared/api.js";
import { capital, clock, duration, number, percent, seconds } from "../shared/format.js";
import { html, icon, nothing } from "../shared/html.js";
import { change, screen, tap } from "./actions.js";

const FILLS = [[0.05, "Empty"], [0.25, "¼"], [0.5, "½"], [0.75, "¾"], [1, "Full"], [1.2, "Over"]];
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

function about(stop) {
  if (stop.kind === "break") return duration(seconds(stop.depart) - seconds(stop.arrive));
  const fill = stop.fill !== null && `about ${percent(stop.fill)} full`;
  return stop.kind === "bin" ? [stop.name && `Bin ${stop.id}`, stop.material && capital(stop.material), fill].filter(Boolean).join(" · ") : "";
}

/** For stops where more is asked than to empty the bin. */
function orders({ kind, pickup_kg: pickup, deliver_kg: deliver, left_kg: left }, isByWeight) {
  const kg = (weight) => `${number(weight, weight < 20 ? 1 : 0)} kg`;
  if (kind !== "bin") return "";
  const take = left > 0 ? `Take only ${kg(pickup)}, and leave about ${kg(left)}.` : deliver > 0 || isByWeight ? `Take all, about ${kg(pickup)}.` : "";
  return deliver > 0 ? `Deliver ${kg(deliver)}. ${take}` : take;
}

export const stopCard = (stop, isNext, isByWeight) => html`
  <section class="card next">
    <p class="eyebrow"><span>${isNext ? "Next stop" : "Chosen stop"}</span><time>${clock(seconds(stop.arrive))}</time></p>
    <h1 aria-live="polite">${stop.label}</h1>
    <p class="muted">${about(stop)}</p>
    <p class="orders" ?hidden=${!orders(stop, isByWeight)}>${orders(stop, isByWeight)}</p>
    ${stop.kind === "break" ? nothing : navigation(stop)}
  </section>
  ${stop.kind === "bin" ? binButtons(stop) : finish(stop.kind, stop, stop.kind === "unload" ? "Unloaded" : "Break is over")}`;
