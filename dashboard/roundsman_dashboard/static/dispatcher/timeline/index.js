// Each truck's shift along the clock: above as it was planned at the start, below as it went and is expected to go.
import { clock, isoClock, when } from "../../shared/format.js";
import { element, guard, html, icon, nothing, repeat } from "../../shared/html.js";
import { isJob } from "../../shared/stops.js";
import { t, term } from "../../shared/words.js";
import { editsOf, mayEdit } from "../editing/draft.js";
import { isMovable, movable, takesStops } from "../editing/moves.js";
import { shownTrucks } from "../editing/shown.js";
import { live, revisions } from "../live.js";
import { conditionOf, lookedAt, now, stopsByJob } from "../model.js";
import { tag } from "../parts.js";
import { panelLink, place, redraw } from "../state.js";
import { chosenBar, chosenStop, focused, keyed, reveal } from "./chosen.js";
import { drag, ghost, pressed, stopNear } from "./dragging.js";
import { timedCalls, timeText } from "./times.js";

const QUARTER_S = 900;
const MARKS_EVERY_MIN = [15, 30, 60, 120, 240];
const MOST_ZOOM = 32;
const NUMBERED_FROM_PX = 4800; // of the window's width times the zoom

let zoom = 1;
let scale = { start: 0, end: 1 };

const share = (time) => (time - scale.start) / (scale.end - scale.start);
const span = (from, to) => `left: ${(100 * share(from)).toFixed(3)}%; width: ${(100 * (share(to) - share(from))).toFixed(3)}%`;
const endOf = ({ route, stops, delay, isOut }) =>
  Math.max(route.start + route.minutes * 60, stops.at(-1)?.depart ?? 0) + (isOut ? 0 : delay * 60);

/** As far as the routes reach, in steps, so that it seldom changes. */
function scaleFor(plan, trucks) {
  const planned = trucks.map((truck) => live.baseline.get(truck.key)?.end ?? 0);
  const recorded = trucks.flatMap((truck) => live.actual.get(truck.key)?.jobs.map(([, time]) => time) ?? []);
  const last = recorded.reduce((a, b) => Math.max(a, b), Math.max(plan.start, ...trucks.map(endOf), ...planned));
  return { start: plan.start, end: plan.start + (Math.floor((last - plan.start) / (2 * QUARTER_S)) + 1) * 2 * QUARTER_S };
}

/** By the city's clock, whose whole hours in some zones are not those of UTC. */
function timeMarks() {
  const most = zoom * (innerWidth < 700 ? 5 : 9);
  const every = MARKS_EVERY_MIN.find((minutes) => (scale.end - scale.start) / 60 / minutes <= most) ?? 480;
  const marks = [];
  for (let time = Math.ceil(scale.start / QUARTER_S) * QUARTER_S; share(time) < 1 - 0.6 / most; time += QUARTER_S) {
    const [hour, minute] = isoClock(time).split(":").map(Number);
    if ((hour * 60 + minute) % every === 0) marks.push(html`<time .style=${span(time, time)}>${clock(time)}</time>`);
  }
  return marks;
}

function baseline(truck) {
  const planned = live.baseline.get(truck.key);
  if (!planned) return nothing;
  const box = ([, , arrive, depart]) => `M${share(arrive).toFixed(5)} 0H${share(depart).toFixed(5)}V1H${share(arrive).toFixed(5)}z`;
  const boxes = planned.stops.filter(([kind]) => kind !== "break").map(box).join("");
  return html`
    <svg class="baseline" viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
      <path d="M${share(planned.start)} 0.4H${share(planned.end)}V0.6H${share(planned.start)}z${boxes}"></path>
    </svg>`;
}

/** On another truck than is published, or named by an edit. */
const isNews = (truck, call) =>
  truck.isChanged && live.plans.has(truck.plan.id) &&
  (stopsByJob().get(call.id)?.vehicle !== truck.id || draftedMoves(truck).includes(call.id));
const draftedMoves = (truck) => (lookedAt() ? [] : editsOf(truck.plan.id) ?? []).map((edit) => edit.action === "move" && edit.bin);

function marks(truck, chosen, lane) {
  let number = 0;
  return timedCalls(truck).map(({ call, from, to }) => {
    const look = `${call.kind} ${call.status} ${call.stops.some((stop) => stop.isInferred) ? "inferred" : ""}`;
    if (!isJob(call)) return html`<i class=${look} .style=${span(from, to)} aria-hidden="true"></i>`;
    number += 1;
    return html`
      <i class="${look} ${isMovable(call) ? "movable" : ""} ${isNews(truck, call) ? "news" : ""}" .style=${span(from, to)} data-stop=${call.id}
        role="option" id="stop-${lane}-${number}" aria-selected=${call === chosen}
        aria-label="${number}. ${call.label}${call.status === "planned" ? "" : `, ${term(call.status)}`}">${zoom * innerWidth >= NUMBERED_FROM_PX ? number : ""}</i>`;
  });
}

function dropMark(truck) {
  if (!drag?.slot || drag.slot.truck !== truck) return nothing;
  const others = movable(truck).filter(({ id }) => id !== drag?.call.id);
  const timed = timedCalls(truck).filter(({ call }) => others.includes(call));
  const time = timed[drag.slot.index - 1]?.to ?? timed[0]?.from ?? endOf(truck);
  return html`<span class="drop" .style=${span(time, time)}></span>`;
}

/** Words for thousands of stops would be slow to draw, so a stop gets its own when it is pointed at. */
function hovered({ currentTarget: track, clientX }, truck) {
  const id = drag ? null : stopNear(track, clientX)?.dataset.stop;
  const timed = id && timedCalls(truck).find(({ call }) => isJob(call) && call.id === id);
  track.title = timed ? `${timed.call.label}\n${timeText(truck, timed)}` : "";
  track.style.cursor = timed ? (mayEdit() && isMovable(timed.call) ? "grab" : "pointer") : "";
}

function row(truck, lane, chosen) {
  const [{ route, jobs }, call] = [truck, chosen?.truck === truck ? chosen.call : null];
  const drawing = [truck, scale.start, scale.end, revisions.actual, revisions.baseline, call, zoom];
  return html`
    <li data-truck=${truck.id} class="${drag && !takesStops(truck) ? "refuses" : ""} ${truck.isOut ? "out" : ""}" .style=${`--own: var(${truck.colour})`}>
      <a class="name" href=${panelLink({ truck: truck.id })} aria-current=${place().truck === truck.id}><i class="swatch"></i>${truck.id}</a>
      <div class="track" role=${jobs.length ? "listbox" : nothing} tabindex=${jobs.length ? 0 : nothing} aria-label=${jobs.length ? t`Stops of ${truck.id}` : nothing}
        aria-orientation=${jobs.length ? "horizontal" : nothing} aria-describedby="timeline-help" aria-activedescendant=${call ? `stop-${lane}-${jobs.indexOf(call) + 1}` : nothing}
        @pointerdown=${(event) => pressed(event, truck)} @pointermove=${(event) => hovered(event, truck)}
        @keydown=${(event) => keyed(event, truck)} @focus=${(event) => focused(event, truck)}>
        <span class="drive" .style=${span(route.start, endOf(truck))}></span>
        ${guard(drawing, () => [baseline(truck), marks(truck, call, lane)])} ${dropMark(truck)}
      </div>
      <span class="standing">
        <span class="tally"><b>${truck.called}</b>/${jobs.length}<span class="unseen"> ${t`stops`}</span>${truck.inferred ? html`<small>${t`${truck.inferred} inferred`}</small>` : nothing}</span>
        ${tag(truck.isChanged && !truck.isOut ? { text: lookedAt() ? t`Proposed` : t`Unpublished`, severity: "draft" } : conditionOf(truck))}
      </span>
    </li>`;
}

function idle(trucks) {
  const link = (truck) => {
    const { text, severity } = conditionOf(truck);
    const look = drag?.slot?.truck === truck ? "aimed" : drag && takesStops(truck) ? "takes" : "";
    return html`<a href=${panelLink({ truck: truck.id })} data-truck=${truck.id} class=${look}>${truck.id}${severity ? tag({ text, severity }) : nothing}</a>`;
  };
  return trucks.length ? html`<p class="idle"><span>${t`No route:`}</span>${trucks.map(link)}</p>` : nothing;
}

/** Around the chosen stop, or else the present. */
function zoomTo(level) {
  zoom = level;
  redraw();
  queueMicrotask(() => {
    const rows = element(".timeline .rows");
    rows.scrollLeft = Math.min(1, Math.max(0, share(now()))) * rows.scrollWidth - rows.clientWidth / 2;
    reveal();
  });
}

const zoomButton = (name, label, level) => html`
  <button class="button quiet" title=${label} aria-label=${label} ?disabled=${level < 1 || level > MOST_ZOOM} @click=${() => zoomTo(level)}>${icon(name)}</button>`;

const key = (hasBegun) => html`
  <p class="key" aria-hidden="true">
    ${hasBegun ? html`<span><i class="was"></i>${t`Planned at the start`}</span><span><i class="done"></i>${t`Done`}</span>` : nothing}
    <span><i class="to-do"></i>${t`To do`}</span><span><i class="tipping"></i>${t`Unloading`}</span>
  </p>`;

export function timeline(plan) {
  const trucks = drag?.trucks ?? shownTrucks();
  const [out, chosen] = [trucks.filter((truck) => truck.route), chosenStop(trucks)];
  if (!drag) scale = scaleFor(plan, out);
  const lines = `--zoom: ${zoom}; --now: ${share(now()).toFixed(4)}; --end: ${share(plan.valid_until).toFixed(4)}`;
  const isUnderWay = scale.start <= now() && now() <= scale.end;
  return html`
    <section class="timeline card ${zoom > 1 ? "zoomed" : ""} ${drag ? "dragging" : ""}" aria-label=${t`Trucks`} .style=${lines}>
      <header>
        <h2>${t`Trucks`}</h2>
        <small>${now() < plan.start ? t`Starts ${when(plan.start, now())}` : t`${out.length} [truck|trucks] out`}, ${t`until ${clock(plan.valid_until)}`}</small>
        ${key(now() >= plan.start)}
        <span class="zoom">${zoomButton("zoom-out", t`Show more hours`, zoom / 2)} ${zoomButton("zoom-in", t`Show stops larger`, zoom * 2)}</span>
      </header>
      <div class="rows">
        <div class="axis" aria-hidden="true"><span></span><span class="track">${timeMarks()}</span><span></span></div>
        <ul class="${isUnderWay ? "under-way" : ""} ${plan.valid_until < scale.end ? "overtime" : ""}">
          ${repeat(out, (truck) => truck.id, (truck) => row(truck, trucks.indexOf(truck), chosen))}
        </ul>
      </div>
      ${idle(trucks.filter((truck) => !truck.route))} ${chosenBar()} ${ghost()}
    </section>`;
}
