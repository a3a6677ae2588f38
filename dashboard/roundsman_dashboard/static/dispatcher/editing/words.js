// Edits in words.
import { t } from "../../shared/words.js";
import { binOf, labelOf } from "../model.js";

function nameOf(id) {
  const { site = null, name = null } = binOf(id) ?? {};
  return site !== null && name !== null ? `${name} (${id})` : labelOf(id); // a site's bins share their address
}

export function placeOf({ before = "", after = "", position = /** @type {number | null} */ (null) }) {
  if (before || after) return `, ${before ? t`before ${labelOf(before)}` : t`after ${labelOf(after)}`}`;
  return position == null ? "" : `, ${t`place ${position + 1} of its open bins`}`;
}

export function editText(edit) {
  const [name, { vehicle }] = [nameOf(edit.bin), edit];
  return {
    pin: vehicle ? t`Pin ${name} to ${vehicle}` : t`Pin ${name}`,
    exclude: t`Exclude ${name}`,
    move: (binOf(edit.bin)?.site ? t`Move ${name} with its site to ${vehicle}` : t`Move ${name} to ${vehicle}`) + placeOf(edit),
    release: t`Let the planner decide on ${name}`,
    take_out: t`Take ${vehicle} out`,
    put_back: t`Put ${vehicle} back`,
  }[edit.action];
}

const DONE = { pin: t`Pinned`, exclude: t`Excluded`, move: t`Moved` };

/** A tag for each published edit that stands on a bin. */
export const editTags = (plan, id) => plan.edits.filter((edit) => edit.stands && edit.bin === id && DONE[edit.action]).map((edit) => ({
  text: (edit.by ? t`${DONE[edit.action]} by ${edit.by}` : DONE[edit.action]) + (edit.lapse ? `, ${t`not kept`}` : ""),
  severity: edit.lapse ? "warning" : "info",
}));
