// The way to a stop, drawn from the route's own lines and the streets that came with them. It needs no tiles, and so no signal.
import { html, nothing, svg } from "../shared/html.js";
import { t } from "../shared/words.js";

const [WIDTH, HEIGHT, MARGIN] = [360, 240, 26];
const METRES_A_DEGREE = 111_195;
const SMALLEST_VIEW_M = 250;
const ARROW_EVERY = 70;

function framed(line) {
  const squeeze = Math.cos((line[0][1] * Math.PI) / 180);
  const span = (axis) => [Math.min, Math.max].map((pick) => pick(...line.map((point) => point[axis])));
  const [[west, east], [south, north]] = [span(0), span(1)];
  const least = SMALLEST_VIEW_M / METRES_A_DEGREE;
  const fit = (pixels, degrees) => (pixels - 2 * MARGIN) / Math.max(degrees, least);
  const scale = Math.min(fit(WIDTH, (east - west) * squeeze), fit(HEIGHT, north - south));
  return ([lon, lat]) => [WIDTH / 2 + (lon - (west + east) / 2) * squeeze * scale, HEIGHT / 2 + ((south + north) / 2 - lat) * scale];
}

function arrows(pixels) {
  const found = [];
  let toGo = ARROW_EVERY / 2;
  for (const [n, [x, y]] of pixels.slice(1).entries()) {
    const [dx, dy] = [x - pixels[n][0], y - pixels[n][1]];
    const length = Math.hypot(dx, dy);
    for (toGo -= length; toGo < 0; toGo += ARROW_EVERY) {
      found.push(svg`<path class="arrow" d="M-5-6 6 0-5 6z" transform="translate(${x + (dx * toGo) / length} ${y + (dy * toGo) / length}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})"/>`);
    }
  }
  return found;
}

/** Straight lines show no road, so they get no map. */
export function wayMap(place, all) {
  const { way } = place;
  if (!way?.line.length || place.lat == null || !all.ways.some(({ line }) => line.length > 2)) return nothing;
  const pixel = framed([...way.line, [place.lon, place.lat]]);
  const path = (lines) => lines.filter((line) => line.length).map((line) => `M${line.map((point) => pixel(point).map((value) => value.toFixed(1))).join(" ")}`).join("");
  const isNear = ([x, y]) => Math.abs(x - WIDTH / 2) < 2 * WIDTH && Math.abs(y - HEIGHT / 2) < 2 * HEIGHT;
  const streets = (all.streets ?? []).filter((line) => line.map(pixel).some(isNear));
  const [from, to] = [way.line[0], [place.lon, place.lat]].map(pixel);
  return html`
    <figure class="card way">
      <svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label=${t`Map of the way there`}>
        <path class="streets" d=${path(streets)}/>
        <path class="closed" d=${path(all.closed)}/>
        <path class="rest" d=${path(all.ways.map(({ line }) => line))}/>
        <path class="leg" d=${path([way.line])}/>
        ${arrows(way.line.map(pixel))}
        <circle class="from" cx=${from[0]} cy=${from[1]} r="5"/>
        <circle class="to" cx=${to[0]} cy=${to[1]} r="8"/>
      </svg>
      <figcaption class="muted">${t`From the stop before. North is up.`} ${all.closed.length ? t`Red areas are closed in this shift.` : ""} ${all.credit && t`Roads © OpenStreetMap contributors.`}</figcaption>
    </figure>`;
}
