// Whether a bin or a pickup is in the plan, why, and the buttons that change that.
import { capital, clock } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { editsOf, mayEdit, propose } from "../editing/draft.js";
import { moveMenu } from "../editing/moves.js";
import { shownStops } from "../editing/shown.js";
import { editTags, editText } from "../editing/words.js";
import { currentPlan, lookedAt, stopsByJob } from "../model.js";
import { inferredTag, subjectLink, tag } from "../parts.js";

function editButtons(id, edits) {
  const button = (action, name, label) => html`<button class="button" @click=${() => propose({ action, bin: id })}>${icon(name)}${label}</button>`;
  const last = edits.at(-1)?.action;
  return html`
    <div class="actions">
      ${last === "pin" ? nothing : button("pin", "pin", "Pin")}
      ${last === "exclude" ? nothing : button("exclude", "ban", "Exclude")}
      ${moveMenu(id, shownStops().get(id)?.vehicle)}
      ${last && last !== "release" ? button("release", "undo-2", "Release") : nothing}
    </div>`;
}

/** What the tray or a proposal would change. */
function unpublished(id, drafted) {
  const [published, shown] = [stopsByJob().get(id), shownStops().get(id)];
  if (!drafted.length && published?.vehicle === shown?.vehicle) return nothing;
  const text = drafted.map(editText).join(". ") || (shown ? `To ${shown.vehicle}, at ${clock(shown.arrive)}` : "On no route");
  return html`<p>${tag({ text: lookedAt() ? "Proposed" : "Unpublished", severity: "draft" })} ${text}.</p>`;
}

/** `reasons` are by plan. `done` is the word for what the crew does there. */
export function inPlan(id, reasons, done = "emptied") {
  const plan = currentPlan();
  if (!plan) return nothing;
  const stop = stopsByJob().get(id);
  const drafted = lookedAt() ? [] : editsOf(plan.id)?.filter((edit) => edit.bin === id) ?? [];
  const verdict = stop
    ? { planned: html`${subjectLink(stop.vehicle)} comes at ${clock(stop.expected)}`, done: `${capital(done)} in this shift`, failed: `Could not be ${done}` }[stop.status]
    : plan.unserved.some((each) => each.id === id) ? "Due, and left out" : "Not in this shift";
  return html`
    <section class="stack verdict" aria-label="In the plan">
      <div>
        <p><b>${verdict}</b>${inferredTag(stop?.isInferred)} ${editTags(plan, id).map(tag)}</p>
        <p class="muted">${drafted.length ? nothing : reasons?.[plan.id]}</p>
      </div>
      ${unpublished(id, drafted)}
      ${mayEdit() && stop?.status !== "done" ? editButtons(id, [...plan.edits.filter((edit) => edit.bin === id), ...drafted]) : nothing}
    </section>`;
}
