// A tip: whether it is open, and who is due to unload there.
import { clock } from "../../shared/format.js";
import { html, nothing } from "../../shared/html.js";
import { hoursText } from "../../shared/time_fields.js";
import { t } from "../../shared/words.js";
import { entriesBetween, entryItem } from "../calendar.js";
import { heardButton } from "../heard.js";
import { allTrucks, isClosed, isMarkedClosed, now, placeName } from "../model.js";
import { empty, facts, subjectLink, tag } from "../parts.js";
import { state } from "../state.js";
import { panel, part } from "./frame.js";

export function facilityPanel(id) {
  const facility = state.city.facilities.find((each) => each.id === id);
  if (!facility) return panel(id, "", empty("search", t`There is no such facility`));
  const isDue = (stop) => stop.kind === "unload" && stop.id === id && stop.status === "planned";
  const due = allTrucks().flatMap((truck) => truck.stops.filter(isDue)).sort((a, b) => a.expected - b.expected);
  const closures = entriesBetween(now(), Infinity).filter((entry) => entry.facility === id);
  return panel(placeName(id), t`Facility`, html`
    ${facts([
      [t`Now`, tag(isClosed(id) ? { text: t`Closed`, severity: "critical" } : { text: t`In service`, severity: "info" })],
      [t`opening::Hours`, hoursText(facility.open)],
    ])}
    <div class="actions">${heardButton(isMarkedClosed(id) ? "opened" : "closed", id, placeName(id))}</div>
    ${closures.length ? html`<ul class="items">${closures.map(entryItem)}</ul>` : nothing}
    ${due.length ? part(t`Due to unload`, facts(due.map((stop) => [clock(stop.expected), subjectLink(stop.vehicle)]))) : nothing}`);
}
