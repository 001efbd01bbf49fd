// The figures of the whole deployment, and the list of its streams.

import { BOARDS_A_TURN, failedJobs } from "./boards.js";
import { chart } from "./chart.js";
import { html } from "./dom.js";
import { bytes, compact, rate, whole } from "./format.js";
import { sum } from "./chord.js";
import { badge, figure } from "./panels/pieces.js";
import { linkTo } from "./route.js";

const MOST_LISTED = 100;

const total = (title, ...body) =>
  html("section", { "aria-label": title, "data-key": title }, html("h3", {}, title), body);

/** A replay has no broker to lag behind, so lag is shown only once it has been known. */
export function totals({ streams, lag }, points) {
  const line = (field, label) => chart(points, field, { label, bare: true });
  const held = sum(streams.map(({ memory }) => memory.bytes));
  return [
    total("Throughput", figure(rate(points.at(-1).rate), "records/s"), line("rate", "Throughput")),
    points.some((point) => point.lag != null) &&
      total("Lag", figure(lag == null ? "–" : whole(lag), "messages"), line("lag", "Lag")),
    total("Records", figure(whole(sum(streams.map(({ input }) => input.records))))),
    total("Memory", figure(bytes(held))),
  ];
}

export function streamList(reports, history, route, chosen) {
  const entry = (report) =>
    html(
      "a",
      { class: report.kind, href: linkTo(report), "aria-current": report === chosen },
      html("bdi", { title: report.stream }, report.stream),
      failedJobs(report).length > 0 && badge("failed", "bad"),
      html("small", {}, `${report.kind} · ${pace(history.of(report).at(-1).rate)}`),
    );
  const view = (href, text, current) => html("a", { href, "aria-current": current }, text);
  const onWall = !chosen && route.stream == null;
  const unlisted = reports.length - MOST_LISTED;
  return [
    reports.length > 1 && view("#", "All streams", onWall && !route.rotate),
    reports.length > BOARDS_A_TURN && view("#rotate", "Rotate through them", onWall && route.rotate),
    reports.slice(0, MOST_LISTED).map(entry),
    unlisted > 0 && html("p", { class: "note" }, `And ${whole(unlisted)} more.`),
  ];
}

function pace(perSecond) {
  if (perSecond == null) return "–";
  return perSecond ? `${compact(perSecond)}/s` : "idle";
}
