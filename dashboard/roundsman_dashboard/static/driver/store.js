// What the phone remembers, so that nothing is lost with the signal or a closed tab.
const KEY = "roundsman-driver";
const FORMAT = 1;

const fresh = () => ({
  format: FORMAT,
  session: null,
  vehicle: null,
  answer: null, // the server's last word on the route
  ways: null, // its lines, which are fetched less often
  heardAt: 0, // when that came, by the phone's clock
  seen: null, // the route as the driver last acknowledged it
  outbox: [],
  sent: [], // taps that the server has taken, until its route shows them
  lastNumber: 0, // of the newest tap
  restedIn: null, // the plan whose break is over; nothing tells the server of a break
  actsFor: null, // the truck that a dispatcher drives
  sharesSince: null, // when the driver began to share the position, by the phone's clock
});

/** Read anew each time, as another tab may have written. */
export function saved() {
  const stored = JSON.parse(localStorage.getItem(KEY) ?? "null");
  return stored?.format === FORMAT ? { ...fresh(), ...stored } : fresh();
}

export function save(change) {
  const state = saved();
  change(state);
  localStorage.setItem(KEY, JSON.stringify(state));
  dispatchEvent(new Event("saved"));
}

/** Of the outbox's entries, those that a driver would miss. */
export const isWork = (entry) => Boolean(entry.tap) && entry.tap.what !== "position";

/** Taps that this login could not send are left for the next. */
export function forget() {
  const { outbox, lastNumber } = saved();
  localStorage.setItem(KEY, JSON.stringify({ ...fresh(), lastNumber, outbox: outbox.filter(isWork) }));
}

/** The server's time, which may be simulated, as well as the phone can tell. */
export function now() {
  const { answer, heardAt } = saved();
  return answer ? (Date.parse(answer.now) + Math.max(0, Date.now() - heardAt)) / 1000 : Date.now() / 1000;
}
