// What the page knows, where it is, and how it is redrawn.
import { withQuery } from "../shared/api.js";

export const state = /** @type {DispatcherState} */ ({}); // the session and the city come before the first drawing

let draw = () => {};
let isDue = false;

export const drawWith = (drawing) => (draw = drawing);

export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    draw();
  });
}

/** @param {Partial<DispatcherState>} changes */
export function update(changes) {
  Object.assign(state, changes);
  redraw();
}

export const mayChange = () => state.session.role === "dispatcher";

/** The address, such as #/bins?show=over&bin=b17, names the view and the panel that is open.
 * @returns {{ view: string } & Partial<Record<PlaceKey, string>>} */
export const place = () => parsed();

const parsed = remembered(() => [location.hash], () => {
  const [path, query] = location.hash.slice(2).split("?");
  return { ...Object.fromEntries(new URLSearchParams(query)), view: path || "today" };
});

export const linkTo = ({ view, ...parameters }) => withQuery(`#/${view}`, parameters);
export const panelLink = (panel) =>
  linkTo({ ...place(), bin: null, truck: null, plan: null, facility: null, pickup: null, proposal: null, ...panel });
export const go = (link) => location.assign(link);

const TOAST_MS = 6000;
let toastTimer;

export function toast(text, isError = false) {
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => update({ toast: null }), TOAST_MS);
  update({ toast: { text, isError } });
}

/** Runs an action, and tells how it went. */
export async function attempt(action, success) {
  try {
    const answer = await action();
    if (success) toast(typeof success === "function" ? success(answer) : success);
  } catch (error) {
    toast(error.message, true);
  }
  redraw();
}

/** Remembers a result for as long as what it depends on stays the same.
 * @type {<T>(dependencies: () => unknown[], make: () => T) => () => T} */
export function remembered(dependencies, make) {
  let held, result;
  return () => {
    const current = dependencies();
    if (!held || current.some((value, index) => value !== held[index])) {
      held = current;
      result = make();
    }
    return result;
  };
}
