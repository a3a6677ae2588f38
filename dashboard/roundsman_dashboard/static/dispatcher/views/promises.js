// The report's promises of overflow, each against its outcome.
import { number, percent, termLabel } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { money } from "../../shared/units.js";
import { t } from "../../shared/words.js";
import { table, tag } from "../parts.js";

const VERDICTS = {
  settling: { text: t`Too early to say` },
  kept: { text: t`Being kept`, severity: "info" },
  missed: { text: t`Being missed`, severity: "warning" },
  beyond_fleet: { text: t`Beyond this fleet`, severity: "critical" },
};

const share = (value) => percent(value, 1);

function subject({ scope, name }, all) {
  if (name) return scope === "material" ? termLabel(name) : name;
  return all.length > 1 ? t`All other bins` : t`All bins`;
}

function stricter({ stricter: promise, stricter_cash_per_day: cash }) {
  if (promise === null) return "–";
  return html`${share(promise)}<small>${cash === null ? t`Beyond this fleet` : t`About ${money(cash)} more a day`}</small>`;
}

export const promisesTable = (all) => html`
  ${table(t`Promise and outcome`, [
    [t`Bins`, (one) => html`${subject(one, all)}${one.verdict ? html`<span class="tags">${tag(VERDICTS[one.verdict])}</span>` : nothing}`],
    [t`Promised, at most`, (one) => (one.promised === null ? t`No promise` : share(one.promised)), "number"],
    [t`Found`, (one) => html`<b>${share(one.share)}</b><small>${t`${number(one.overflowing)} of ${number(one.emptyings)}`}</small>`, "number"],
    [t`A stricter promise`, stricter, "number"],
  ], all)}
  <p class="muted padded">
    ${t`The share of emptyings that found the bin overflowing. Where no sensor or crew saw the level, it is estimated.`}
    ${t`The labels are for the last days, and the cost of a stricter promise is an estimate in cash.`}
  </p>`;
