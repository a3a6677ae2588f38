// Moves name the stop that they go beside, so they mean the same whatever else changes.
import { html, icon } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { allTrucks } from "../model.js";
import { menu } from "../parts.js";
import { add, editsOf, newEdit, propose, undo } from "./draft.js";
import { shownTrucks } from "./shown.js";

/** A truck finishes the site where it is. */
export const isMovable = (call) => call.stops.every((stop) => stop.status === "planned");
export const movable = (truck) => truck.jobs.filter(isMovable);
export const takesStops = (truck) => !truck.isOut;

/** `index` counts the truck's other stops that can be moved. */
export function moveIntent(call, truck, index, isEarlier = false) {
  const others = movable(truck).filter((other) => other.id !== call.id);
  const [previous, next] = [others[index - 1], others[index]];
  const place = next && (isEarlier || !previous) ? { before: next.id } : previous ? { after: previous.id } : {};
  return { action: "move", bin: call.id, vehicle: truck.id, ...place };
}

export const isAt = (call, truck, index) => movable(truck)[index]?.id === call.id;

/** A stop that is put back where it was published leaves nothing to publish. */
export function move(call, truck, index, edit = newEdit(moveIntent(call, truck, index))) {
  const [only, ...more] = editsOf(truck.plan.id) ?? [];
  const published = allTrucks().find(({ id }) => id === truck.id);
  if (only?.action === "move" && only.bin === call.id && !more.length && isAt(call, published, index)) undo(truck.plan.id, only.id);
  else add(edit);
}

export const mayStep = (truck, call, by) =>
  takesStops(truck) && isMovable(call) && movable(truck)[movable(truck).indexOf(call) + by] !== undefined;

export function step(truck, call, by) {
  const index = movable(truck).indexOf(call) + by;
  move(call, truck, index, newEdit(moveIntent(call, truck, index, by < 0)));
}

export const exclude = (stops) =>
  propose(...stops.filter((stop) => stop.status === "planned").map((stop) => ({ action: "exclude", bin: stop.id })));

/** It stays in reach of the keyboard when it is off, or the last step would lose the focus. */
export const editButton = (name, label, subject, action, isOff = false) => html`
  <button class="button quiet" title=${label} aria-label="${label}: ${subject}" aria-disabled=${isOff} @click=${() => isOff || action()}>${icon(name)}</button>`;

export function moveMenu(id, vehicle) {
  const others = shownTrucks().filter((truck) => truck.id !== vehicle && takesStops(truck));
  const item = (truck) => html`<button @click=${() => propose({ action: "move", bin: id, vehicle: truck.id })}>${truck.id}</button>`;
  return others.length ? menu(t`Move to`, others.map(item)) : "";
}
