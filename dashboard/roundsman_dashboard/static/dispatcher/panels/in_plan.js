// Whether a bin or a pickup is in the plan, why, and the buttons that change that.
import { clock } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { editsOf, mayEdit, propose } from "../editing/draft.js";
import { moveMenu } from "../editing/moves.js";
import { shownStops } from "../editing/shown.js";
import { editTags, editText } from "../editing/words.js";
import { currentPlan, lookedAt, stopsByJob } from "../model.js";
import { inferredTag, subjectLink, tag } from "../parts.js";
import { said } from "../said.js";

function editButtons(id, edits) {
  const button = (action, name, label) => html`<button class="button" @click=${() => propose({ action, bin: id })}>${icon(name)}${label}</button>`;
  const last = edits.at(-1)?.action;
  return html`
    <div class="actions">
      ${last === "pin" ? nothing : button("pin", "pin", t`Pin`)}
      ${last === "exclude" ? nothing : button("exclude", "ban", t`Exclude`)}
      ${moveMenu(id, shownStops().get(id)?.vehicle)}
      ${last && last !== "release" ? button("release", "undo-2", t`Release`) : nothing}
    </div>`;
}

/** What the tray or a proposal would change. */
function unpublished(id, drafted) {
  const [published, shown] = [stopsByJob().get(id), shownStops().get(id)];
  if (!drafted.length && published?.vehicle === shown?.vehicle) return nothing;
  const text = drafted.map(editText).join(". ") || (shown ? t`To ${shown.vehicle}, at ${clock(shown.arrive)}` : t`On no route`);
  return html`<p>${tag({ text: lookedAt() ? t`Proposed` : t`Unpublished`, severity: "draft" })} ${text}.</p>`;
}

const EMPTYING = { done: t`Emptied in this shift`, failed: t`Could not be emptied` };

/** `reasons` are by plan. `outcomes` are the words for what the crew has done there. */
export function inPlan(id, reasons, outcomes = EMPTYING) {
  const plan = currentPlan();
  if (!plan) return nothing;
  const stop = stopsByJob().get(id);
  const drafted = lookedAt() ? [] : editsOf(plan.id)?.filter((edit) => edit.bin === id) ?? [];
  const verdict = stop
    ? { planned: t`${subjectLink(stop.vehicle)} comes at ${clock(stop.expected)}`, ...outcomes }[stop.status]
    : plan.unserved.some((each) => each.id === id) ? t`Due, and left out` : t`Not in this shift`;
  return html`
    <section class="stack verdict" aria-label=${t`In the plan`}>
      <div>
        <p><b>${verdict}</b>${inferredTag(stop?.isInferred)} ${editTags(plan, id).map(tag)}</p>
        <p class="muted">${drafted.length ? nothing : said(reasons?.[plan.id])}</p>
      </div>
      ${unpublished(id, drafted)}
      ${mayEdit() && stop?.status !== "done" ? editButtons(id, [...plan.edits.filter((edit) => edit.bin === id), ...drafted]) : nothing}
    </section>`;
}
