// The main area: a row of panels for each stream, or all the panels of one.

import { present } from "./arrays.js";
import { html } from "./dom.js";
import { bytes, counted, whole } from "./format.js";
import { graphPanels } from "./panels/graph.js";
import { lookUpPanel } from "./panels/lookup.js";
import { badge } from "./panels/pieces.js";
import { plainPanels } from "./panels/plain.js";
import { setPanels } from "./panels/sets.js";
import { statePanels, windowSpan } from "./panels/state.js";
import { keyOf, linkTo } from "./route.js";

const ROW = 3;
const MOST_BOARDS = 12;
export const BOARDS_A_TURN = 3;
const TURN_MS = 15_000;

export function onWall(reports, rotate) {
  const turn = Math.floor(Date.now() / TURN_MS) % Math.ceil(reports.length / BOARDS_A_TURN);
  return rotate
    ? reports.slice(turn * BOARDS_A_TURN, (turn + 1) * BOARDS_A_TURN)
    : reports.slice(0, MOST_BOARDS);
}

export function wall(reports, history, rotate) {
  const shown = onWall(reports, rotate);
  const rest = rotate ? 0 : reports.length - shown.length;
  return [
    shown.map((report) => board(report, "brief", panelsOf(report, history).slice(0, ROW))),
    rest > 0 && html("p", { class: "note" }, `And ${whole(rest)} more: pick one from the list.`),
  ];
}

export function closeUp(report, history, route, answer) {
  const panels = panelsOf(report, history).toSpliced(ROW, 0, lookUpPanel(report, route, answer));
  return board(report, "full", panels);
}

export const blank = (title, ...advice) =>
  html(
    "div",
    { class: "blank" },
    html("img", { src: "page/icon.svg", alt: "" }),
    html("h2", {}, title),
    advice,
  );

export function noStreams({ compiling, lag }) {
  if (compiling) {
    const advice = "This happens once. To do it ahead of time, run: riffle compile";
    return blank("Compiling for this machine", html("p", {}, advice));
  }
  if (lag > 0) return blank("Reading the first records");
  return blank(
    "Waiting for the first record",
    html("p", {}, "A stream appears here as soon as a record arrives. To send some:"),
    html("pre", {}, "riffle generate --output edges.txt\nriffle feed edges.txt --broker HOST:PORT"),
  );
}

export const failedJobs = ({ jobs = {} }) => Object.keys(jobs).filter((job) => jobs[job].error);

function panelsOf(report, history) {
  const points = history.of(report);
  const results = report.kind === "edges" ? graphPanels : setPanels;
  return present([results(report, points), plainPanels(report), statePanels(report, points)]);
}

function board(report, detail, panels) {
  const { stream, kind, input, window, memory, closed } = report;
  const budget = memory?.budget ? ` of ${bytes(memory.budget)}` : "";
  const summary = [
    window && windowSpan(window),
    counted(window ? (window.records ?? 0) : input.records, "record"),
    window && !closed && `${whole(input.records)} in all`,
    memory && bytes(memory.bytes) + budget,
  ];
  return html(
    "article",
    { class: `board ${detail} ${kind}`, "data-key": keyOf(report) },
    html(
      "header",
      {},
      html("h2", {}, html("a", { href: linkTo({ stream, kind }), title: stream }, stream)),
      html("span", { class: "kind" }, kind),
      closed && html("a", { class: "badge plain", href: linkTo({ stream, kind }) }, "Back to now"),
      failedJobs(report).map((job) => badge(`${job} failed`, "bad")),
      input.rejected > 0 && badge(`${whole(input.rejected)} rejected`, "bad"),
      html("p", {}, present(summary).join(" · ")),
    ),
    html("div", { class: "panels" }, panels),
  );
}
