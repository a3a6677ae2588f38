// A gloved finger taps twice, and the page may change between the two. The second tap must do nothing.
const BOUNCE_MS = 600;
const JUMP_MS = 1500;
const FINGER_PX = 32;

let settledAt = 0;
let lastClick = { x: 0, y: 0, at: -Infinity };
let jump = lastClick;

/** For when the buttons have just changed under the driver's finger. */
export const settle = () => (settledAt = performance.now() + BOUNCE_MS);

export function isMeant() {
  if (performance.now() < settledAt) return false;
  settle();
  navigator.vibrate?.(40);
  return true;
}

/** Some other button is now under the finger, so for a moment that spot is dead. */
export function jumpToTop() {
  jump = lastClick;
  scrollTo(0, 0);
}

/** Sees each click first. One made by the keyboard has no spot. */
export function dropSecondTap(event) {
  const click = { x: event.clientX, y: event.clientY, at: event.detail ? performance.now() : -Infinity };
  if (event.detail && click.at - jump.at < JUMP_MS && Math.hypot(click.x - jump.x, click.y - jump.y) < FINGER_PX) {
    event.stopPropagation();
    event.preventDefault();
  } else {
    lastClick = click;
  }
}
