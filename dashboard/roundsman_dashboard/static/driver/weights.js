// The weights that a driver copies from a weighbridge ticket.
import { factorOf, measure, symbolOf } from "../shared/units.js";
import { t, words } from "../shared/words.js";

const OVERLOAD = 1.5; // times the truck's capacity: more is a slip of the finger
const FORMS = [
  /^(?<whole>\d+)(?:[.,](?<part>\d{0,2}))?$/,
  /^(?<whole>[1-9]\d{0,2}(?:,\d{3})+)(?:\.(?<part>\d*))?$/,
  /^(?<whole>[1-9]\d{0,2}(?:\.\d{3})+)(?:,(?<part>\d*))?$/,
  /^(?<whole>0|\d{4,})[.,](?<part>\d+)$/,
];

/** A comma or a point is the decimal mark, unless it sets off thousands: 1.250 and 1,250 are the same. NaN if it is no weight. */
function kgOf(text) {
  const found = FORMS.map((form) => form.exec(text.replace(new RegExp(`[\\s'’]|${symbolOf("kg")}s?\\s*$`, "gi"), ""))?.groups).find(Boolean);
  return found ? Number(`${found.whole.replace(/\D/g, "")}.${found.part ?? ""}`) / factorOf("kg") : Number.NaN;
}

const inWords = (kg) => `${(kg * factorOf("kg")).toLocaleString(words.locale)} ${symbolOf("kg")}`;

function judged(text, capacityKg, netKg) {
  if (!text?.trim()) return { kg: null, says: "", isWrong: false };
  const kg = kgOf(text);
  const refused = (says) => ({ kg: null, says, isWrong: true });
  if (Number.isNaN(kg)) return refused(t`Write a number, such as 1250.5, or leave it empty.`);
  if (kg > OVERLOAD * capacityKg) return refused(t`${inWords(kg)} is too much for a truck of ${measure(capacityKg, "kg")}. Check the ticket.`);
  if (kg > (netKg ?? Infinity)) return refused(t`${inWords(kg)} is more than the net weight.`);
  return { kg, isWrong: false, says: kg > capacityKg ? t`${inWords(kg)}: over this truck's ${measure(capacityKg, "kg")}` : inWords(kg) };
}

/** For each field: its `kg`, what the page `says` of it, and whether it `isWrong`. */
export function weighed(typed, capacityKg) {
  const net = judged(typed.kg, capacityKg, null);
  return { kg: net, usable_kg: judged(typed.usable_kg, capacityKg, net.kg) };
}
