// The page of dispatchers and managers.
import { call, fetchSession } from "../shared/api.js";
import { takeDrops } from "../shared/files.js";
import { useZone } from "../shared/format.js";
import { element, render } from "../shared/html.js";
import { t } from "../shared/words.js";
import { followDraft, openDrafts } from "./editing/draft.js";
import { follow } from "./live.js";
import { stopPicking } from "./map/picking.js";
import { isLoaded } from "./model.js";
import { readPickups } from "./pickup_forms.js";
import { openPanel, shell, title } from "./shell.js";
import { drawWith, go, mayChange, panelLink, place, redraw, state, toast, update } from "./state.js";

const starting = element(".starting");
let opener;

/** The tray covers nothing: what stands above it gives way. */
const trayRoom = new ResizeObserver(([{ target }]) => {
  if (!target.isConnected) trayRoom.unobserve(target);
  const height = element(".tray")?.offsetHeight;
  element("#app").style.setProperty("--tray", height ? `calc(${height}px + var(--gap))` : "0px");
});

function draw() {
  if (isLoaded()) followDraft();
  render(shell(), element("#app"));
  const tray = element(".tray");
  if (tray) trayRoom.observe(tray);
  /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog:not([open])"))?.showModal();
  document.title = title();
}

/** The keyboard's focus goes into a panel that opens, and back to where it was when that closes. */
function moved({ oldURL }) {
  const wasOpen = Boolean(document.querySelector(".panel"));
  if (!wasOpen) opener = document.activeElement;
  if (state.picking && (place().view !== "today" || openPanel())) stopPicking({ isGoingBack: false });
  draw();
  if (state.dialog && !state.picking) return;
  if (openPanel()) element(".panel").focus();
  else if (!oldURL.includes(`#/${place().view}`)) element("main").scrollTo(0, 0);
  else if (wasOpen) opener?.focus();
}

function closeMenus(except) {
  const open = [...document.querySelectorAll("details")].filter((menu) => menu.matches(".menu[open]") && menu !== except);
  for (const menu of open) menu.open = false;
  return open;
}

function backOut(event) {
  if (state.picking) event.preventDefault(); // or the same key would close the dialog that comes back
  const [menu] = closeMenus();
  if (menu) menu.querySelector("summary")?.focus();
  else if (state.picking) stopPicking();
  else if (!state.dialog && openPanel()) go(panelLink({}));
  else if (!state.dialog) update({ stop: null });
}

function dropped(files) {
  const isWelcome = place().view === "pickups" && mayChange() && !state.dialog;
  if (!isWelcome) toast(t`A dispatcher can drop a file of pickups on the Pickups view.`, true);
  else if (files.length) readPickups(files);
}

async function start() {
  try {
    [state.session, state.city] = await Promise.all([fetchSession(), call("GET", "/api/city")]);
  } catch (error) {
    if (error.status === 401) return location.assign(`/login${location.hash}`);
    starting.textContent = `${error.message} ${t`Trying again…`}`;
    return setTimeout(start, 2000);
  }
  starting.remove();
  useZone(state.session.timezone);
  drawWith(draw);
  addEventListener("hashchange", moved);
  addEventListener("click", ({ target }) => target instanceof Element && closeMenus(target.closest("summary")?.parentNode));
  addEventListener("keydown", (event) => event.key === "Escape" && backOut(event));
  setInterval(() => document.hidden || redraw(), 2000); // lets fetched answers age even when nothing happens
  takeDrops(dropped);
  openDrafts();
  follow();
  redraw();
}

start();
