// The figures of the whole deployment, and the list of its streams.

import { sum } from "./arrays.js";
import { BOARDS_A_TURN, failedJobs } from "./boards.js";
import { chart } from "./chart.js";
import { html } from "./dom.js";
import { bytes, rate, whole } from "./format.js";
import { badge, facts, figure } from "./panels/pieces.js";
import { linkTo } from "./route.js";

const MOST_LISTED = 100;

const total = (title, ...body) =>
  html("section", { "aria-label": title, "data-key": title }, html("h3", {}, title), body);

/** A replay has no broker to lag behind, so lag is shown only once it has been known. */
export function totals({ streams, lag }, points) {
  const line = (field, label) => chart(points, field, { label, bare: true });
  const records = sum(streams.map(({ input }) => input.records));
  const held = sum(streams.map(({ memory }) => memory.bytes));
  return [
    total("Throughput", figure(rate(points.at(-1).rate), "records/s"), line("rate", "Throughput")),
    points.some((point) => point.lag != null) &&
      total("Lag", figure(lag == null ? "–" : whole(lag), "messages"), line("lag", "Lag")),
    facts({ Streams: whole(streams.length), Records: whole(records), Memory: bytes(held) }),
  ];
}

export function streamList(reports, history, route, chosen) {
  const entry = (report) =>
    html(
      "a",
      { class: `stream ${report.kind}`, href: linkTo(report), "aria-current": report === chosen },
      html("bdi", { title: report.stream }, report.stream),
      html("small", {}, report.kind, pace(history.of(report).at(-1).rate)),
      failedJobs(report).length > 0 && badge("failed", "bad"),
    );
  const view = (href, text, current) => html("a", { href, "aria-current": current }, text);
  const onWall = !chosen && route.stream == null;
  const unlisted = reports.length - MOST_LISTED;
  return [
    reports.length > 1 && view("#", "All streams", onWall && !route.rotate),
    reports.length > BOARDS_A_TURN &&
      view("#rotate", "Rotate through them", onWall && route.rotate),
    reports.slice(0, MOST_LISTED).map(entry),
    unlisted > 0 && html("p", { class: "note" }, `And ${whole(unlisted)} more.`),
  ];
}

function pace(perSecond) {
  if (perSecond == null) return null;
  return perSecond ? ` · ${rate(perSecond)}/s` : " · idle";
}
