// Who changed what.
import { withQuery } from "../../shared/api.js";
import { addDays, localDate, onRecord, seconds, when } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { t, words } from "../../shared/words.js";
import { entryText, spanText } from "../calendar.js";
import { fetched } from "../fetched.js";
import { jobOf, now } from "../model.js";
import { empty, loginName, subjectLink, table, whenFetched } from "../parts.js";
import { said } from "../said.js";
import { patchInWords } from "../setup_forms.js";
import { linkTo, place } from "../state.js";

const PAGE = 100;

// As `api/bins.py` names them, in the stored units.
const BIN_FIELDS = {
  id: t`Id`, name: t`Name`, latitude: t`Latitude`, longitude: t`Longitude`, material: t`Material`, "volume (litres)": t`Volume (${t`litres`})`,
  site: t`Site`, needs: t`Needs`, district: t`District`, note: t`Note`, status: t`Status`, sensor: t`Sensor`, "sensor model": t`Sensor model`,
  "service hours": t`Service hours`, "longest gap (days)": t`Longest gap (days)`,
  "empty at (mm)": t`Empty at (mm)`, "full at (mm)": t`Full at (mm)`,
};

function binChanges(detail) {
  const change = (part) => {
    const name = Object.keys(BIN_FIELDS).findLast((one) => part.startsWith(`${one} `));
    return name ? BIN_FIELDS[name] + part.slice(name.length).replace(/(?<=^ |→ )not set(?= →|$)/g, t`not set`) : part;
  };
  return words.language === "en" ? detail : detail.split(", ").map(change).join(", ");
}

/** Changes to the set-up and the calendar are recorded as JSON. A long one is cut short, in its list of bins. */
function what({ action, subject, detail }) {
  try {
    if (action === "Changed the set-up") return html`${said(action)}${patchInWords(JSON.parse(detail)).map((line) => html`<small>${line}</small>`)}`;
    if (action.includes("calendar")) {
      const entry = JSON.parse(detail);
      return html`${said(action)}: <b>${entryText(entry)}</b><small>${spanText(entry)}${entry.note ? ` · ${entry.note}` : ""}</small>`;
    }
  } catch {
    return html`${said(action)}: ${subjectLink(subject)}<small>${action.includes("calendar") ? t`Too long for the record. The calendar has it.` : detail}</small>`;
  }
  const isCount = /^[\d,]+ [a-z]+$/.test(subject) && !jobOf(subject);
  return html`${said(action)}: ${isCount ? said(subject) : subjectLink(subject)}<small>${action.endsWith(" a bin") ? binChanges(detail) : said(detail)}</small>`;
}

function record(entries) {
  if (!entries.length) return empty("scroll-text", t`Nothing yet`, t`Sign-ins and changes are recorded here.`);
  const older = entries.at(-1).number > 1 ? html`<a class="button" href=${linkTo({ view: "activity", before: entries.at(-1).number })}>${t`Older`}</a>` : nothing;
  const newest = place().before ? html`<a class="button" href="#/activity">${t`Newest`}</a>` : nothing;
  return html`
    ${table(t`Activity`, [
      [t`When`, ({ time }) => html`<time>${localDate(seconds(time)) > addDays(localDate(now()), -7) ? when(seconds(time), now()) : onRecord(seconds(time))}</time>`],
      [t`Who`, (entry) => loginName(entry.by)],
      [t`What`, what],
    ], entries)}
    ${older === nothing && newest === nothing ? nothing : html`<footer>${newest}${older}</footer>`}`;
}

export const activityView = () => html`
  <header class="heading"><h1>${t`Activity`}</h1></header>
  <div class="card list">${whenFetched(fetched("activity", withQuery("/api/activity", { limit: PAGE, before: place().before }), { everyMs: 3000 }), record)}</div>`;
