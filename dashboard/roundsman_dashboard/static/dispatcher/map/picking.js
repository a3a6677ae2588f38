// Asks for a place, an area or some bins on the map. The open dialog waits meanwhile, with what was typed.
import { html, icon, nothing } from "../../shared/html.js";
import { t } from "../../shared/words.js";
import { areaOf, binsIn } from "../areas.js";
import { hideDialog } from "../dialog.js";
import { allBins, binsOf } from "../model.js";
import { go, linkTo, redraw, state } from "../state.js";

/** @param {Omit<Picking, "back">} picking */
function begin(picking) {
  hideDialog();
  state.picking = { ...picking, back: location.hash || "#/today" };
  go(linkTo({ view: "today" }));
  redraw();
}

export function stopPicking({ isGoingBack = true } = {}) {
  if (state.picking && isGoingBack) go(state.picking.back);
  state.picking = null;
  redraw();
}

const finishing = (done) => (result) => {
  done(result);
  stopPicking();
};

export const pickPlace = (current, done) => begin({
  points: current ? [current] : [], hint: () => t`Click the place.`, clicked: finishing(done),
});

export function drawArea(done) {
  const points = [];
  const isArea = () => points.length >= 3;
  begin({
    points, isArea: true,
    hint: () => (isArea() ? t`${binsIn(areaOf(points)).length} [bin|bins] inside.` : t`Click the corners of the area, going round it.`),
    clicked: (position) => points.push(position),
    undo: () => points.pop() && redraw(),
    mayFinish: isArea,
    finish: () => finishing(done)(areaOf(points)),
  });
}

/** The bins of a site, or of one spot, cannot be told apart by a click, so they go together. */
export function pickBins(current, done) {
  const points = binsOf(current);
  function clicked(_, bin) {
    const isHere = (other) => (bin.site !== null && other.site === bin.site) || (other.lat === bin.lat && other.lon === bin.lon);
    const here = bin ? allBins().filter(isHere) : [];
    const others = points.filter((point) => !here.some(({ id }) => id === point.id));
    points.splice(0, points.length, ...others, ...(others.length === points.length ? here : []));
  }
  begin({
    points, clicked,
    hint: () => t`Click the bins: ${points.length} chosen.`,
    mayFinish: () => true,
    finish: () => finishing(done)(points.map((point) => point.id)),
  });
}

/** @param {Picking} picking */
export const pickingHint = ({ hint, points, undo, finish, mayFinish }) => html`
  <div class="hint asking" role="group" aria-label=${t`Choosing on the map`}>
    <p role="status">${icon("map-pin")} ${hint()}</p>
    ${undo ? html`<button class="button" ?disabled=${!points.length} @click=${undo}>${t`Undo`}</button>` : nothing}
    ${finish ? html`<button class="button primary" ?disabled=${!mayFinish?.()} @click=${finish}>${t`button::Done`}</button>` : nothing}
    <button class="button" @click=${() => stopPicking()}>${t`Cancel`}</button>
  </div>`;
