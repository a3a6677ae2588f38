// The stop that is chosen on the timeline. Keys and buttons do with it all that dragging does.
import { html, nothing } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { editsOf, mayEdit, undo } from "../editing/draft.js";
import { editButton, exclude, isMovable, mayStep, movable, move, moveMenu, step, takesStops } from "../editing/moves.js";
import { shownTrucks } from "../editing/shown.js";
import { subjectLink } from "../parts.js";
import { go, panelLink, state, update } from "../state.js";
import { timedCalls, timeText } from "./times.js";

const SIDEWAYS = { ArrowLeft: -1, ArrowRight: 1 };
const UPRIGHT = { ArrowUp: -1, ArrowDown: 1 };

export function chosenStop(trucks = shownTrucks()) {
  const isChosen = (call) => call.stops.some((stop) => stop.id === state.stop);
  const truck = state.stop ? trucks.find(({ jobs }) => jobs.some(isChosen)) : undefined;
  return truck && { truck, call: truck.jobs.find(isChosen) };
}

export function reveal({ takesFocus = false } = {}) {
  const mark = document.querySelector(".track [aria-selected=\"true\"]");
  if (takesFocus) mark?.parentElement?.focus({ preventScroll: true });
  mark?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function choose(call) {
  if (call) update({ stop: call.id });
  queueMicrotask(() => reveal({ takesFocus: true })); // once it is drawn
}

const firstOpen = (truck) => truck.jobs.find((call) => call.status === "planned") ?? truck.jobs.at(-1);
const startOf = (truck, call) => timedCalls(truck).find((timed) => timed.call === call)?.from ?? 0;

/** The next truck up or down that passes the test, in the order of the screen. */
function beside(truck, by, test) {
  const all = [...shownTrucks().filter((each) => each.route), ...shownTrucks().filter((each) => !each.route)];
  const at = all.indexOf(truck);
  return (by > 0 ? all.slice(at + 1) : all.slice(0, at).reverse()).find(test);
}

function walk(key, truck, call) {
  if (key in SIDEWAYS) return truck.jobs[truck.jobs.indexOf(call) + SIDEWAYS[key]];
  if (!(key in UPRIGHT)) return key === "Home" ? truck.jobs[0] : truck.jobs.at(-1);
  const [other, time] = [beside(truck, UPRIGHT[key], ({ jobs }) => jobs.length), startOf(truck, call)];
  const timed = other ? timedCalls(other).filter((each) => other.jobs.includes(each.call)) : [];
  return timed.sort((a, b) => Math.abs(a.from - time) - Math.abs(b.from - time))[0]?.call;
}

function carry(key, truck, call) {
  if (key in SIDEWAYS) return mayStep(truck, call, SIDEWAYS[key]) && step(truck, call, SIDEWAYS[key]);
  const target = key in UPRIGHT ? beside(truck, UPRIGHT[key], takesStops) : truck;
  if (!target || !takesStops(target) || !isMovable(call)) return;
  const [others, time] = [movable(target).filter((other) => other !== call), startOf(truck, call)];
  const earlier = target.route ? timedCalls(target).filter((timed) => others.includes(timed.call) && timed.from < time) : [];
  const index = { Home: 0, End: others.length }[key] ?? earlier.length;
  if (movable(target)[index] !== call) move(call, target, index);
}

export function focused(event, truck) {
  if (chosenStop()?.truck.id !== truck.id && event.target.matches(":focus-visible")) choose(firstOpen(truck));
}

export function keyed(event, lane) {
  const { key, shiftKey, altKey } = event;
  const { truck, call } = chosenStop() ?? { truck: lane, call: firstOpen(lane) };
  const [isArrow, edits] = [key in SIDEWAYS || key in UPRIGHT || key === "Home" || key === "End", editsOf(truck.plan.id)];
  if (altKey || !call) return;
  if (isArrow && shiftKey) {
    if (mayEdit()) carry(key, truck, call);
    choose(call);
  } else if (isArrow) choose(walk(key, truck, call));
  else if (key === "Enter") go(panelLink({ [call.kind]: call.id }));
  else if (key === "Delete" && mayEdit() && call.status === "planned") {
    exclude(call.stops);
    choose(walk("ArrowRight", truck, call) ?? walk("ArrowLeft", truck, call));
  } else if (key === "z" && (event.ctrlKey || event.metaKey) && mayEdit() && edits) {
    undo(truck.plan.id, edits.at(-1)?.id);
    choose(call);
  } else return;
  event.preventDefault();
}

const HELP = t`Drag a stop to another place or truck. Or choose it, and press ${html`<kbd>${t`key::Shift`}</kbd>`} with an arrow key.`;

function buttons(truck, call) {
  const stepButton = (name, label, by) =>
    editButton(name, label, t`the chosen stop`, () => step(truck, call, by), !mayStep(truck, call, by));
  return html`
    <span class="actions">
      ${stepButton("chevron-left", t`Earlier`, -1)} ${stepButton("chevron-right", t`Later`, 1)}
      ${editButton("ban", t`Exclude`, t`the chosen stop`, () => exclude(call.stops))} ${isMovable(call) ? moveMenu(call.id, truck.id) : nothing}
    </span>`;
}

export function chosenBar() {
  const { truck, call } = chosenStop() ?? {};
  const timed = truck && timedCalls(truck).find((each) => each.call === call);
  return html`
    <div class="chosen-stop">
      <p>
        <span role="status">${truck ? t`${subjectLink(call.id, call.label)}, stop ${truck.jobs.indexOf(call) + 1} of ${truck.id}` : nothing}</span>
        <small id="timeline-help">${timed ? timeText(truck, timed) : mayEdit() ? HELP : t`Choose a stop to see its times.`}</small>
      </p>
      ${truck && mayEdit() && call.status === "planned" ? buttons(truck, call) : nothing}
    </div>`;
}
