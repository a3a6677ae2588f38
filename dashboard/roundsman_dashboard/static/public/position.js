// Adds the phone's position to a resident's report as it is sent.
import { measure } from "../shared/units.js";
import { t } from "../shared/words.js";

const VAGUEST_M = 100; // with less to go on, the report would be about another bin
const [form] = document.forms;
const button = /** @type {HTMLButtonElement} */ (form.querySelector("button"));
const problem = /** @type {HTMLElement} */ (document.querySelector("#no-position"));

function refuse(text) {
  Object.assign(problem, { textContent: `${text} ${t`Nothing was sent. You can also scan the code on the bin.`}`, hidden: false });
  button.disabled = false;
  button.scrollIntoView({ block: "nearest" });
}

function found({ coords }) {
  if (coords.accuracy > VAGUEST_M) return refuse(t`Your phone knows its position only to ${measure(coords.accuracy, "m")}. Try again outdoors.`);
  [form.lat.value, form.lon.value] = [coords.latitude, coords.longitude];
  form.submit();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  [button.disabled, problem.hidden] = [true, true];
  const failed = () => refuse(t`Your phone did not give its position.`);
  navigator.geolocation.getCurrentPosition(found, failed, { enableHighAccuracy: true, timeout: 20_000 });
});
addEventListener("pageshow", () => (button.disabled = false));
