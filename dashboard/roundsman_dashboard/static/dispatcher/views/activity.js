// Who changed what.
import { withQuery } from "../../shared/api.js";
import { addDays, localDate, onRecord, seconds, when } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { entryText, spanText } from "../calendar.js";
import { fetched } from "../fetched.js";
import { now } from "../model.js";
import { empty, subjectLink, table, whenFetched } from "../parts.js";
import { patchInWords } from "../setup_forms.js";
import { linkTo, place } from "../state.js";

const PAGE = 100;

/** Changes to the set-up and the calendar are recorded as JSON. A long one is cut short, in its list of bins. */
function what({ action, subject, detail }) {
  try {
    if (action === "Changed the set-up") return html`${action}${patchInWords(JSON.parse(detail)).map((line) => html`<small>${line}</small>`)}`;
    if (action.includes("calendar")) {
      const entry = JSON.parse(detail);
      return html`${action}: <b>${entryText(entry)}</b><small>${spanText(entry)}${entry.note ? ` · ${entry.note}` : ""}</small>`;
    }
  } catch {
    return html`${action}: ${subjectLink(subject)}<small>${action.includes("calendar") ? "Too long for the record. The calendar has it." : detail}</small>`;
  }
  return html`${action}: ${subjectLink(subject)}<small>${detail}</small>`;
}

function record(entries) {
  if (!entries.length) return empty("scroll-text", "Nothing yet", "Sign-ins and changes are recorded here.");
  const older = entries.at(-1).number > 1 ? html`<a class="button" href=${linkTo({ view: "activity", before: entries.at(-1).number })}>Older</a>` : nothing;
  const newest = place().before ? html`<a class="button" href="#/activity">Newest</a>` : nothing;
  return html`
    ${table("Activity", [
      ["When", ({ time }) => html`<time>${localDate(seconds(time)) > addDays(localDate(now()), -7) ? when(seconds(time), now()) : onRecord(seconds(time))}</time>`],
      ["Who", (entry) => entry.by],
      ["What", what],
    ], entries)}
    ${older === nothing && newest === nothing ? nothing : html`<footer>${newest}${older}</footer>`}`;
}

export const activityView = () => html`
  <header class="heading"><h1>Activity</h1></header>
  <div class="card list">${whenFetched(fetched("activity", withQuery("/api/activity", { limit: PAGE, before: place().before }), { everyMs: 3000 }), record)}</div>`;
