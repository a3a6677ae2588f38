// The report's promises of overflow, each against its outcome.
import { capital, number } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { table, tag } from "../parts.js";

const VERDICTS = {
  settling: { text: "Too early to say" },
  kept: { text: "Being kept", severity: "info" },
  missed: { text: "Being missed", severity: "warning" },
  beyond_fleet: { text: "Beyond this fleet", severity: "critical" },
};

const share = (value) => (value === null ? "–" : `${number(100 * value, 1)}%`);

function subject({ scope, name }, all) {
  if (name) return scope === "material" ? capital(name) : name;
  return all.length > 1 ? "All other bins" : "All bins";
}

function stricter({ stricter: promise, stricter_cash_per_day: cash }) {
  if (promise === null) return "–";
  return html`${share(promise)}<small>${cash === null ? "Beyond this fleet" : `About ${number(cash)} more a day`}</small>`;
}

export const promisesTable = (all) => html`
  ${table("Promise and outcome", [
    ["Bins", (one) => html`${subject(one, all)}${one.verdict ? html`<span class="tags">${tag(VERDICTS[one.verdict])}</span>` : nothing}`],
    ["Promised", (one) => (one.promised === null ? "No promise" : share(one.promised)), "number"],
    ["Found", (one) => html`<b>${share(one.share)}</b><small>${number(one.overflowing)} of ${number(one.emptyings)}</small>`, "number"],
    ["A stricter promise", stricter, "number"],
  ], all)}
  <p class="muted padded">
    The share of emptyings that found the bin overflowing. Where no sensor or crew saw the level, it is estimated.
    The labels are for the last days, and the cost of a stricter promise is an estimate in cash.
  </p>`;
