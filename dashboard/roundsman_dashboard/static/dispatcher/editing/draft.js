// The dispatcher's edits until they are published. The browser keeps them; the server says what they lead to, and when they are published.
import { call, newId } from "../../shared/api.js";
import { t } from "../../shared/words.js";
import { connection, live, revisions } from "../live.js";
import { currentPlan, isOver, lookedAt, now, stopsByJob } from "../model.js";
import { mayChange, redraw, state, toast } from "../state.js";

const FORMAT = 1;
const PREVIEW_LIFE_S = 900; // its times of arrival age

let drafts = /** @type {Record<string, Edit[]>} */ ({}); // by plan
let answer = /** @type {Answer | null} */ (null);
let trial = /** @type {{ edit: Edit, answer?: Answer } | null} */ (null);
let justPublished = /** @type {Answer | null} */ (null); // until the live picture has it too
let [isAsking, isPublishing, problem, tries] = [false, false, "", 0];

const storageKey = () => `draft ${FORMAT} ${state.session.city} ${state.session.name}`;

function load() {
  drafts = JSON.parse(localStorage.getItem(storageKey()) ?? "{}");
  redraw();
}

/** Every tab of one login shares the tray. */
export function openDrafts() {
  if (!mayChange()) return;
  load();
  addEventListener("storage", ({ key }) => key === storageKey() && load());
}

function keep(planId, edits) {
  const { [planId]: _, ...others } = drafts;
  drafts = edits.length ? { ...others, [planId]: edits } : others;
  problem = "";
  localStorage.setItem(storageKey(), JSON.stringify(drafts));
  redraw();
}

export const mayEdit = () => mayChange() && currentPlan() !== null && !isOver(currentPlan()) && !lookedAt();
export const editsOf = (planId) => drafts[planId];
export const draftedPlans = () => Object.keys(drafts);

/** The tray shows the edits of the plan on the screen, or else those that wait for another. */
const trayPlan = () => (drafts[currentPlan()?.id] || trial ? currentPlan().id : draftedPlans()[0]);

const isSameSubject = (one, other) => (one.bin ? one.bin === other.bin : !other.bin && one.vehicle === other.vehicle);
const ofPlan = (one, planId) => (one?.planId === planId ? one : null);
const versionOf = (planId) => Math.max(live.plans.get(planId)?.version ?? 0, ofPlan(justPublished, planId)?.preview.version ?? 0);

/** Another person's word on the same thing counts as unseen, so that it is never overruled in passing.
 * @returns {Edit} */
export function newEdit(intent) {
  const plan = currentPlan();
  const theirs = plan.edits.find((edit) => edit.stands && edit.by && edit.by !== state.session.name && isSameSubject(edit, intent));
  return { ...intent, id: newId(), seen: theirs ? theirs.version - 1 : versionOf(plan.id) };
}

/** An edit replaces those on its subject. A pin leaves a move alone, and a move stays while another was placed beside it. */
function withEdit(edits, edit) {
  const marksAPlace = (old, index) =>
    old.action === "move" && edits.slice(index + 1).some(({ before, after }) => (before ?? after) === old.bin);
  const stays = (old, index) => !isSameSubject(old, edit) || marksAPlace(old, index) || (edit.action === "pin" && old.action === "move");
  return [...edits.filter(stays), edit];
}

export const add = (...edits) => keep(currentPlan().id, edits.reduce(withEdit, drafts[currentPlan().id] ?? []));
export const propose = (...intents) => add(...intents.map(newEdit));
export const undo = (planId, id) => keep(planId, drafts[planId].filter((edit) => edit.id !== id));
export const discard = (planId) => keep(planId, []);
export const overrule = (planId, { mine, theirs }) =>
  keep(planId, drafts[planId].map((edit) => (edit.id === mine.id ? { ...edit, seen: theirs.version } : edit)));

/** Costs an edit that is only being thought of, as while a stop is dragged. */
export function tryOut(edit) {
  if (!edit && trial?.answer && isFor(trial.answer, drafts[trial.answer.planId])) answer = trial.answer;
  trial = edit && { edit, answer: trial?.answer };
  redraw();
}

export function tryAgain() {
  tries += 1;
  answer = null;
  redraw();
}

const isFor = (one, edits) => JSON.stringify(one.edits) === JSON.stringify(edits) && one.basis === versionOf(one.planId);

/** All that would make an answer differ. */
function question(planId, edits) {
  const statuses = edits.map((edit) => [edit.bin, edit.before].map((id) => stopsByJob().get(id)?.status));
  const broken = [...live.trucks].filter(([, truck]) => truck.broken).map(([id]) => id);
  const depot = [revisions.city, revisions.calendar, revisions.bins, live.status.get("closed")];
  return JSON.stringify([planId, edits, versionOf(planId), statuses, broken, depot, Math.floor(now() / PREVIEW_LIFE_S), connection, tries]);
}

async function ask(planId, edits, isTrial) {
  const asked = /** @type {Answer} */ ({ planId, edits, basis: versionOf(planId), question: question(planId, edits) });
  isAsking = true;
  try {
    asked.preview = await call("POST", "/api/plan/previews", { id: planId, edits }, { signal: AbortSignal.timeout(60_000) });
  } catch (error) {
    asked.failure = error.message;
  }
  isAsking = false;
  if (isTrial && trial) trial.answer = asked;
  else answer = asked;
  redraw();
}

/** The answer to a publication may be lost, or go to another tab. The plan itself says what it took. */
function dropPublished() {
  for (const [planId, edits] of Object.entries(drafts)) {
    const taken = new Map(live.plans.get(planId)?.edits.map((edit) => [edit.id, edit.version]));
    const published = edits.find((edit) => taken.has(edit.id));
    if (!published) continue;
    keep(planId, edits.filter((edit) => !taken.has(edit.id)));
    if (!isPublishing) toast(t`Your changes are published, as version ${taken.get(published.id)}.`);
  }
}

/** Called before each drawing. One question is out at a time, so quick edits make no queue. */
export function followDraft() {
  dropPublished();
  const planId = trayPlan();
  if (!planId) answer = null;
  if (!planId || isAsking || isPublishing) return;
  const edits = trial ? withEdit(drafts[planId] ?? [], trial.edit) : drafts[planId];
  if ((trial ? trial.answer : answer)?.question !== question(planId, edits)) ask(planId, edits, Boolean(trial));
}

/** The latest preview for a plan, which may be of fewer edits than there are by now. */
export function lastAnswer(planId) {
  if (drafts[planId] && ofPlan(answer, planId)?.preview && answer?.basis === versionOf(planId)) return answer;
  return live.plans.get(planId)?.version < ofPlan(justPublished, planId)?.preview.version ? justPublished : null;
}

/** The last answer while a stop is dragged, and whether that is for where it is now. */
export const trialAnswer = () => trial?.answer ?? null;
export const isTrialAnswered = () => trial?.answer?.edits.at(-1) === trial?.edit;

export function tray() {
  const planId = trayPlan();
  if (!drafts[planId]) return null;
  const { preview, failure } = (ofPlan(answer, planId) && isFor(answer, drafts[planId]) && answer) || {};
  return { planId, edits: drafts[planId], preview, failure, problem, isPublishing };
}

export async function publish() {
  const sent = /** @type {Answer} */ (answer);
  const isOvertaking = live.waiting.has(sent.planId);
  isPublishing = true;
  redraw();
  try {
    const plan = await call("POST", `/api/plan/previews/${sent.preview.preview}/publish`, undefined, { signal: AbortSignal.timeout(30_000) });
    justPublished = { ...sent, isPublished: true };
    keep(sent.planId, (drafts[sent.planId] ?? []).filter((edit) => !sent.edits.some(({ id }) => id === edit.id)));
    toast(t`Version ${plan.version} is published.` + (isOvertaking ? ` ${t`The proposal that was waiting is made again, with your changes.`}` : ""));
  } catch (error) {
    const doubt = t`No answer came, so these may be published or not. If they are, they leave this list by themselves.`;
    const overtaken = t`The day moved on meanwhile, and nothing was published. Check the new figures.`;
    problem = { 0: doubt, 409: overtaken }[error.status] ?? error.message;
    if (!drafts[sent.planId]) toast(t`Your changes are published.`);
    tryAgain();
  }
  isPublishing = false;
  redraw();
}
