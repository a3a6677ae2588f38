// Buttons for what a dispatcher hears by phone or radio. These are facts, not edits, so they are confirmed, not costed.
import { call } from "../shared/api.js";
import { html, nothing } from "../shared/html.js";
import { t } from "../shared/words.js";
import { openDialog } from "./dialog.js";
import { mayChange } from "./state.js";

const WORDS = {
  lift: [t`Mark emptied`, (name) => t`${name} has just been emptied`, t`It counts as a lift, and its level starts again from empty.`],
  collected: [t`Mark collected`, (name) => t`${name} has just been collected`, t`The pickup is done, and no truck is sent for it.`],
  missed: [t`Mark missed`, (name) => t`${name} was missed`, t`It is listed among the complaints until it is next emptied.`],
  breakdown: [t`Mark broken down`, (name) => t`${name} has broken down`, t`It gets no stops until it is marked repaired.`],
  repaired: [t`Mark repaired`, (name) => t`${name} is repaired`, t`The planner may use it again.`],
  closed: [t`Mark closed`, (name) => t`${name} is closed`, t`No truck is sent there until it is marked open.`],
  opened: [t`Mark open`, (name) => t`${name} is open`, t`Trucks may unload there again.`],
};

export const enter = (type, subject, more = {}) => call("POST", "/api/desk/events", { type, subject, ...more });

export function heardButton(type, subject, name = subject) {
  const [action, fact, text] = WORDS[type];
  const ask = () => openDialog({
    title: t`${fact(name)}?`,
    action,
    text,
    submit: () => enter(type === "collected" ? "lift" : type, subject).then(() => t`Recorded: ${fact(name)}.`),
  });
  return mayChange() ? html`<button class="button" aria-label="${action}: ${name}" @click=${ask}>${action}</button>` : nothing;
}
