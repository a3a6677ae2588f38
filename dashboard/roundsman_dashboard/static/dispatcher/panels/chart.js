// A bin's history and forecast.
import { clock, localDate, percent, seconds, weekday } from "../../shared/format.js";
import { html, isDark } from "../../shared/html.js";
import { colour } from "../../shared/streets.js";
import { t, term } from "../../shared/words.js";
import uPlot from "/static/vendor/uplot/uPlot.esm.js";
import { state } from "../state.js";

const HEIGHT_PX = 170;
const element = document.createElement("div");
let plot, shownStory, wasDark;

new ResizeObserver(() => element.clientWidth && plot?.setSize({ width: element.clientWidth, height: HEIGHT_PX })).observe(element);

function columns({ history, forecast, emptyings }) {
  /** @returns {uPlot.AlignedData} */
  const series = (rows, ...picks) => {
    const byTime = new Map(rows.map((row) => [seconds(row.time), row]));
    return [[...byTime.keys()], ...picks.map((pick) => [...byTime.values()].map((row) => 100 * pick(row)))];
  };
  const levels = history.filter((row) => row.fill !== null);
  return uPlot.join([
    series(forecast, (row) => row.high, (row) => row.low, (row) => row.fill),
    series(levels.filter((row) => !row.ignored), (row) => row.fill),
    series(levels.filter((row) => row.ignored), (row) => row.fill),
    series(emptyings, () => 0),
  ]);
}

function drawFullLine({ ctx, bbox, valToPos }) {
  ctx.save();
  ctx.fillStyle = colour("--fill-over");
  ctx.globalAlpha = 0.6;
  ctx.fillRect(bbox.left, Math.round(valToPos(100, "y", true)), bbox.width, devicePixelRatio);
  ctx.restore();
}

function showPointed(chart) {
  const index = chart.cursor.idx;
  const [time, , , ...levels] = chart.data.map((column) => column[index]);
  const text = levels[3] === 0 ? term("emptied") : percent(levels.find((level) => level != null) / 100);
  chart.over.title = time ? `${weekday(localDate(time))} ${clock(time)}: ${text}` : "";
}

/** @returns {uPlot.Options} */
function options() {
  const [accent, ink, muted, faint, surface] = ["--accent", "--ink", "--muted", "--line", "--surface"].map(colour);
  const axis = { stroke: muted, font: "11px Inter, sans-serif", ticks: { show: false }, grid: { stroke: faint, width: 1 }, gap: 4 };
  const dayLabels = (_, times) => times.map((time) => weekday(localDate(time)).slice(0, 3));
  const line = (more) => ({ spanGaps: true, points: { show: false }, ...more });
  const dots = (size, stroke, fill) => ({ paths: () => null, points: { show: true, size, stroke, fill, width: 1.5 } });
  return {
    width: element.clientWidth || 320, height: HEIGHT_PX, padding: [8, 4, 0, 0],
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), state.session.timezone),
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: { y: { range: (_, _low, high) => [0, Math.min(Math.max(high + 5, 110), 160)] } },
    axes: [
      { ...axis, size: 22, space: 24, incrs: [1, 2, 7].map((days) => days * 86_400), values: dayLabels },
      { ...axis, size: 44, incrs: [50], space: 20, values: (_, levels) => levels.map((level) => percent(level / 100)) },
    ],
    series: [
      {}, line({ width: 0 }), line({ width: 0 }), line({ stroke: accent, width: 2, dash: [5, 4] }),
      line({ stroke: ink, width: 1.5, points: { size: 3, fill: ink, space: 12 } }), dots(5, muted, surface), dots(8, accent, accent),
    ],
    bands: [{ series: [1, 2], fill: `${accent}30` }],
    hooks: { draw: [drawFullLine], setCursor: [showPointed] },
  };
}

export function chart(story) {
  if (wasDark !== isDark()) {
    plot?.destroy();
    plot = new uPlot(options(), columns(story), element);
  } else if (shownStory !== story) plot.setData(columns(story));
  [shownStory, wasDark] = [story, isDark()];
  const start = seconds(story.forecast[0].time);
  const fillIn = (hours) => percent(story.forecast.find((row) => seconds(row.time) >= start + hours * 3600).fill);
  return html`
    <div role="img" aria-label=${t`Emptied ${story.emptyings.length} [time|times] in the last week. Expected fill: ${fillIn(24)} in a day, ${fillIn(48)} in two.`}>${element}</div>
    <p class="key" aria-hidden="true"><span><i class="read"></i>${t`Readings`}</span><span><i class="emptied"></i>${t`Emptied`}</span><span><i class="ahead"></i>${t`Forecast, 80% range`}</span></p>`;
}
