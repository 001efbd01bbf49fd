// A line over time, with an optional interval band, drawn by uPlot in the element's own colour.

import { html } from "./dom.js";
import { clock, precise, whole } from "./format.js";

const LEAST_SECONDS = 20;

/**
 * Follows `field` through the `points`. With `band`, their `low` and `high` are shaded.
 * `along` is "clock", "time" or "count". A `bare` chart has no axes. `link` gives the address that
 * a click on a point leads to.
 */
export function chart(points, field, options) {
  const { label, band = false, bare = false, along = "clock", link } = options;
  const fields = ["time", field, ...(band ? ["low", "high"] : [])];
  const columns = fields.map((name) => points.map((point) => point[name] ?? null));
  return html("riffle-chart", {
    "data-key": `${field} ${along}`,
    role: "img",
    "aria-label": label,
    style: link ? { cursor: "pointer" } : {},
    content: { columns, band, bare, along, link },
  });
}

class Chart extends HTMLElement {
  #content;
  #plot;
  #resizes = new ResizeObserver(() => this.#draw());

  get content() {
    return this.#content;
  }

  set content(content) {
    this.#content = content;
    this.#plot?.setData(content.columns);
  }

  connectedCallback() {
    this.#resizes.observe(this);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    this.#plot?.destroy();
  }

  /** Afresh, as the type scales with the screen and uPlot fixes its fonts at the start. */
  #draw() {
    this.#plot?.destroy();
    const size = { width: this.clientWidth, height: this.clientHeight };
    const options = optionsFor(this.#content, getComputedStyle(this));
    this.#plot = new uPlot({ ...options, ...size }, this.#content.columns, this);
    this.#plot.over.addEventListener("click", () => {
      const { idx } = this.#plot.cursor;
      if (this.#content.link && idx != null) location.hash = this.#content.link(idx);
    });
  }
}

customElements.define("riffle-chart", Chart);

function optionsFor({ band, bare, along }, style) {
  const em = parseFloat(style.fontSize);
  const tint = (alpha) => style.color.replace("rgb(", "rgba(").replace(")", `, ${alpha})`);
  const line = { stroke: style.color, width: em / 6, points: { show: false } };
  const bound = { ...line, stroke: tint(0.45), width: em / 14 };
  return {
    legend: { show: false },
    cursor: { show: !bare, y: false, drag: { x: false }, points: { size: em / 2 } },
    hooks: { setCursor: [readOut] },
    padding: bare ? [2, 0, 1, 0] : [em, 2 * em, 0, 0],
    scales: {
      x: { time: along !== "count", range: along === "clock" ? recentRange : undefined },
      y: { range: band ? bandRange : rangeFromZero },
    },
    tzDate: along === "time" ? (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC") : undefined,
    series: band ? [{}, line, bound, bound] : [{}, { ...line, fill: fading(tint) }],
    bands: band ? [{ series: [3, 2], fill: tint(0.2) }] : [],
    axes: bare ? [{ show: false }, { show: false }] : axesFor(along, style, em),
  };
}

function axesFor(along, style, em) {
  const axis = {
    font: `${Math.round(em)}px ${style.fontFamily}`,
    stroke: style.getPropertyValue("--faint"),
    grid: { stroke: style.getPropertyValue("--line"), width: 1 },
    ticks: { show: false },
    gap: em / 2,
  };
  const labels = (format) => (_, ticks) => ticks.map(format);
  const values = { clock: labels(clock), count: labels(precise) }[along];
  const widest = (_, texts) => Math.max(3, ...(texts ?? []).map((text) => text.length));
  return [
    {
      ...axis,
      grid: { show: false },
      space: 8 * em,
      size: (along === "time" ? 3.4 : 1.8) * em,
      values,
    },
    {
      ...axis,
      space: 2.6 * em,
      size: (...all) => (0.7 * widest(...all) + 0.8) * em,
      values: labels(precise),
    },
  ];
}

/** From the data, as uPlot widens the range of a single point to days. */
function recentRange({ data: [times] }) {
  const last = times.at(-1);
  return [Math.min(times[0], last - LEAST_SECONDS), last];
}

const rangeFromZero = (_, least, most) => [0, Math.max(1.12 * most, 4)];

/** Close around the band, which a scale from zero would squeeze into a line. */
function bandRange(_, least, most) {
  const margin = Math.max(0.08 * (most - least), 0.005 * most, 2);
  return [Math.max(0, least - margin), most + margin];
}

const fading =
  (tint) =>
  ({ ctx, bbox }) => {
    const gradient = ctx.createLinearGradient(0, bbox.top, 0, bbox.top + bbox.height);
    gradient.addColorStop(0, tint(0.28));
    gradient.addColorStop(1, tint(0));
    return gradient;
  };

/** The figures under the pointer, which the style sheet shows above the plot. */
function readOut({ cursor, data, root }) {
  const [, value, low, high] = data.map((column) => column[cursor.idx]);
  const interval = low < high ? ` (${whole(low)} to ${whole(high)})` : "";
  root.dataset.reading = value == null ? "" : whole(value) + interval;
}
