// Edits in words.
import { binOf, labelOf } from "../model.js";

function nameOf(id) {
  const { site = null, name = null } = binOf(id) ?? {};
  return site !== null && name !== null ? `${name} (${id})` : labelOf(id); // a site's bins share their address
}

function placeOf({ before, after, position }) {
  if (before || after) return `, ${before ? "before" : "after"} ${labelOf(before ?? after)}`;
  return position == null ? "" : `, place ${position + 1} of its open bins`;
}

export function editText(edit) {
  const [name, { vehicle }] = [nameOf(edit.bin), edit];
  return {
    pin: `Pin ${name}${vehicle ? ` to ${vehicle}` : ""}`,
    exclude: `Exclude ${name}`,
    move: `Move ${name}${binOf(edit.bin)?.site ? " with its site" : ""} to ${vehicle}${placeOf(edit)}`,
    release: `Let the planner decide on ${name}`,
    take_out: `Take ${vehicle} out`,
    put_back: `Put ${vehicle} back`,
  }[edit.action];
}

const DONE = { pin: "Pinned", exclude: "Excluded", move: "Moved" };

/** A tag for each published edit that stands on a bin. */
export const editTags = (plan, id) => plan.edits.filter((edit) => edit.stands && edit.bin === id && DONE[edit.action]).map((edit) => ({
  text: `${DONE[edit.action]}${edit.by ? ` by ${edit.by}` : ""}${edit.lapse ? ", not kept" : ""}`, severity: edit.lapse ? "warning" : "info",
}));
