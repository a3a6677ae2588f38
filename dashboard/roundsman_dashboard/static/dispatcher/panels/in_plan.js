// Whether a bin or a pickup is in the plan, why, and the buttons that change that.
import { capital, clock } from "../../shared/format.js";
import { html, icon, nothing } from "../../shared/html.js";
import { mayEdit, propose } from "../draft.js";
import { allTrucks, currentPlan, stopsByJob } from "../model.js";
import { inferredTag, menu, subjectLink, tag } from "../parts.js";

const EDITS = { pin: "Pinned", exclude: "Excluded", move: "Moved" };

function editButtons(id, stop, edit) {
  const button = (action, name, label) => html`<button class="button" @click=${() => propose({ action, bin: id })}>${icon(name)}${label}</button>`;
  const others = allTrucks().filter((truck) => truck.id !== stop?.vehicle && !truck.broken && !truck.isRemoved);
  const moves = others.map((truck) => html`<button @click=${() => propose({ action: "move", bin: id, vehicle: truck.id })}>${truck.id}</button>`);
  return html`
    <div class="actions">
      ${edit?.action === "pin" ? nothing : button("pin", "pin", "Pin")}
      ${edit?.action === "exclude" ? nothing : button("exclude", "ban", "Exclude")}
      ${others.length ? menu("Move to", moves) : nothing}
      ${EDITS[edit?.action] ? button("release", "undo-2", "Release") : nothing}
    </div>`;
}

/** `reasons` are by plan. `done` is the word for what the crew does there. */
export function inPlan(id, reasons, done = "emptied") {
  const plan = currentPlan();
  if (!plan) return nothing;
  const stop = stopsByJob().get(id);
  const edit = plan.edits.findLast((each) => each.bin === id);
  const verdict = stop
    ? { planned: html`${subjectLink(stop.vehicle)} comes at ${clock(stop.expected)}`, done: `${capital(done)} in this shift`, failed: `Could not be ${done}` }[stop.status]
    : plan.unserved.some((each) => each.id === id) ? "Due, and left out" : "Not in this shift";
  return html`
    <section class="stack verdict" aria-label="In the plan">
      <div>
        <p><b>${verdict}</b>${inferredTag(stop?.isInferred)} ${EDITS[edit?.action] ? tag({ text: EDITS[edit.action], severity: "info" }) : nothing}</p>
        <p class="muted">${reasons?.[plan.id]}</p>
      </div>
      ${mayEdit() && stop?.status !== "done" ? editButtons(id, stop, edit) : nothing}
    </section>`;
}
