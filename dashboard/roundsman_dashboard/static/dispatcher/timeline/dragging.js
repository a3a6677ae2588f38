// Dragging a stop along its route or on to another. Each place that it is held over is costed, and drawn on the map.
import { element, html, nothing } from "../../shared/html.js";
import { costChange, distanceChange } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { isTrialAnswered, mayEdit, newEdit, trialAnswer, tryOut } from "../editing/draft.js";
import { isAt, isMovable, move, moveIntent, takesStops } from "../editing/moves.js";
import { shownTrucks } from "../editing/shown.js";
import { placeOf } from "../editing/words.js";
import { said } from "../said.js";
import { redraw, update } from "../state.js";

const REACH_PX = 14; // a stop of two minutes is thinner than a pointer
const SLACK_PX = 5;
const EDGE_PX = 28;
const SCROLL_PX = 8;

/** `trucks` are as they were when it began, so that nothing shifts under the pointer. */
export let drag = /** @type {Drag | null} */ (null);

const middle = (mark) => mark.getBoundingClientRect().left + mark.getBoundingClientRect().width / 2;

export function stopNear(track, x) {
  const distance = (mark) => Math.abs(middle(mark) - x) - mark.getBoundingClientRect().width / 2;
  const near = [...track.querySelectorAll("[data-stop]")].map((mark) => ({ mark, px: distance(mark) })).filter(({ px }) => px < REACH_PX);
  return near.sort((a, b) => a.px - b.px)[0]?.mark;
}

/** @param {Drag} held */
function slotAt({ x, y, call, trucks }) {
  const lane = /** @type {HTMLElement | undefined} */ (document.elementFromPoint(x, y)?.closest("[data-truck]"));
  const truck = trucks.find(({ id }) => id === lane?.dataset.truck);
  if (!lane || !truck || !takesStops(truck)) return null;
  const marks = [...lane.querySelectorAll(".movable")].filter((mark) => mark.getAttribute("data-stop") !== call.id);
  const index = marks.filter((mark) => middle(mark) < x).length;
  return isAt(call, truck, index) ? null : { truck, index };
}

function scrollAtEdges({ x, y }) {
  const rows = element(".timeline .rows");
  const box = rows.getBoundingClientRect();
  const [left, right] = [...rows.querySelectorAll(".axis > :not(.track)")].map((side) => side.clientWidth);
  const push = (at, from, to) => (at < from + EDGE_PX ? -SCROLL_PX : at > to - EDGE_PX ? SCROLL_PX : 0);
  rows.scrollBy(push(x, box.left + left, box.right - right), push(y, box.top + EDGE_PX / 2, box.bottom + EDGE_PX / 2));
}

/** @param {Drag} held */
function aim(held) {
  const slot = slotAt(held);
  if (slot?.truck === held.slot?.truck && slot?.index === held.slot?.index) return;
  held.slot = slot && { ...slot, edit: newEdit(moveIntent(held.call, slot.truck, slot.index)) };
  tryOut(held.slot?.edit ?? null);
}

/** On every frame, since the rows also scroll under a pointer that rests. */
function follow() {
  if (!drag || !document.querySelector(".timeline")) return;
  scrollAtEdges(drag);
  aim(drag);
  const ghost = element(".ghost");
  if (ghost) ghost.style.translate = `${Math.max(4, Math.min(drag.x + 14, innerWidth - ghost.offsetWidth - 4))}px ${drag.y - ghost.offsetHeight - 22}px`;
  requestAnimationFrame(follow);
}

export function pressed(event, truck) {
  const id = event.button === 0 && stopNear(event.currentTarget, event.clientX)?.dataset.stop;
  const call = truck.jobs.find((each) => each.id === id);
  if (event.button === 0) update({ stop: call?.id ?? null });
  if (!call || !isMovable(call) || !mayEdit()) return;
  const listening = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: listening.signal, capture: true });
  function end() {
    listening.abort();
    drag = null;
    tryOut(null);
  }
  on("pointermove", ({ clientX: x, clientY: y }) => {
    if (drag) return Object.assign(drag, { x, y });
    if (Math.hypot(x - event.clientX, y - event.clientY) < SLACK_PX) return;
    drag = { call, x, y, trucks: shownTrucks() };
    redraw();
    requestAnimationFrame(follow);
  });
  on("pointerup", () => {
    if (drag) aim(drag);
    if (drag?.slot && mayEdit()) move(call, drag.slot.truck, drag.slot.index, drag.slot.edit);
    end();
  });
  on("pointercancel", end);
  on("keydown", (key) => {
    if (key.key !== "Escape") return;
    key.stopPropagation();
    end();
  });
}

function trialText() {
  const { preview, failure } = (isTrialAnswered() && trialAnswer()) || {};
  if (!preview) return failure ?? t`Working out the cost…`;
  const { cost, km } = preview.difference;
  if (preview.broken_rules.length) return t`Breaks a rule: ${preview.broken_rules.slice(0, 3).map(said).join(" ")}`;
  return `${t`Cost ${costChange(cost)}`} · ${distanceChange(km)}`;
}

export function ghost() {
  if (!drag) return nothing;
  const { vehicle, before, after } = drag.slot?.edit ?? {};
  return html`
    <p class="ghost" aria-hidden="true">
      <b>${drag.call.label}</b>
      ${vehicle ? html`<span>${t`To ${vehicle}`}${placeOf({ before, after })}</span><b>${trialText()}</b>` : html`<span>${t`Let go here to leave it as it is`}</span>`}
    </p>`;
}
