// A partition as a ring: an arc for each part, and a ribbon for the edges between each two.

import { sum } from "./arrays.js";
import { svg } from "./dom.js";
import { decimal } from "./format.js";

const RING = 91;
const RIBBONS = 84;
const MOST_LABELS = 16;

/** Hues a golden angle apart, so that neighbours differ however many parts there are. */
export const colourOf = (part) => `oklch(0.79 0.125 ${(85 + part * 137.5) % 360})`;

/** Without `between`, as when there are very many parts, there is only the ring. */
export function chord({ sizes, between = [] }) {
  const arcs = arcsOf(sizes);
  const ends = between.map((edges, part) => endsOf(edges, part, arcs[part]));
  const ribbons = between.map((edges, a) =>
    edges.map((count, b) => a < b && count > 0 && ribbon(a, b, ends[a][b], ends[b][a], count)),
  );
  const label = `${sizes.length} parts and the edges between them`;
  return svg(
    "svg",
    { class: "chord", viewBox: "-112 -112 224 224", role: "img", "aria-label": label },
    svg("g", { class: "ribbons" }, ribbons),
    svg(
      "g",
      { class: "parts" },
      arcs.map((span, part) => arc(span, part, sizes[part])),
    ),
    sizes.length <= MOST_LABELS && arcs.map(numeral),
  );
}

/** Each part's span of the ring, in turns, in proportion to its size. */
function arcsOf(sizes) {
  const gap = Math.min(0.014, 0.2 / sizes.length);
  const scale = (1 - gap * sizes.length) / (sum(sizes) || 1);
  let end = -gap / 2;
  return sizes.map((size) => [end + gap, (end += gap + size * scale)]);
}

/**
 * Where each ribbon meets a part. Together they cover the share of the arc that cut edges have
 * of the part's edge ends, so a good cut looks thin. Their order keeps them from crossing there.
 */
function endsOf(edges, part, [start, end]) {
  const inside = 2 * edges[part];
  const scale = (end - start) / (sum(edges) + edges[part] || 1);
  const gap = (inside * scale) / edges.length;
  const ends = [];
  for (let step = 1, at = start; step < edges.length; step++) {
    const other = (part - step + edges.length) % edges.length;
    ends[other] = [at + gap, (at += gap + edges[other] * scale)];
  }
  return ends;
}

function point(turn, radius) {
  const angle = 2 * Math.PI * turn;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)].map((x) => x.toFixed(2));
}

const along = ([start, end], radius) =>
  `${point(start, radius)} A${radius},${radius} 0 ${Number(end - start > 0.5)} 1 ${point(end, radius)}`;

const middle = ([start, end]) => (start + end) / 2;

function arc(span, part, size) {
  const title = svg("title", {}, `Part ${part}: size ${decimal(size)}`);
  return svg("path", { d: `M${along(span, RING)}`, stroke: colourOf(part) }, title);
}

function numeral(span, part) {
  const [x, y] = point(middle(span), RING + 14);
  return svg("text", { x, y }, String(part));
}

function ribbon(a, b, from, to, count) {
  const d = `M${along(from, RIBBONS)} Q0,0 ${along(to, RIBBONS)} Q0,0 ${point(from[0], RIBBONS)}`;
  const [[x1, y1], [x2, y2]] = [from, to].map((span) => point(middle(span), RIBBONS));
  // Ribbons with the same id have the same gradient, whichever picture they are in.
  const id = ["ribbon", a, b, x1, y1, x2, y2].join("_");
  const title = svg("title", {}, `Between parts ${a} and ${b}: ${decimal(count)}`);
  return [
    svg(
      "linearGradient",
      { id, x1, y1, x2, y2, gradientUnits: "userSpaceOnUse" },
      [a, b].map((part, offset) => svg("stop", { offset, "stop-color": colourOf(part) })),
    ),
    svg("path", { d, fill: `url(#${id})`, stroke: `url(#${id})` }, title),
  ];
}
