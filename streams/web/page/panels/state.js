// How a stream is faring: what comes in, its window, its memory and its periodic jobs.

import { chart } from "../chart.js";
import { html } from "../dom.js";
import { bytes, counted, duration, moment, rate, whole } from "../format.js";
import { linkTo } from "../route.js";
import { badge, facts, figure, note, panel, ranking } from "./pieces.js";

export function statePanels(report, points) {
  const { input, window, memory, jobs, closed, windows } = report;
  const past = windows?.length > 0 && closedPanel(report);
  if (closed) return [past];
  return [inputPanel(input, points), past, window && windowPanel(window), memoryPanel(memory, jobs)];
}

const unlessZero = (count) => count > 0 && whole(count);

function inputPanel(input, points) {
  return panel(
    "Throughput",
    input.rejected > 0 && badge(`${whole(input.rejected)} rejected`, "bad"),
    figure(rate(points.at(-1).rate), "records a second"),
    chart(points, "rate", { label: "Records a second" }),
    facts({
      "Distinct edges": unlessZero(input.edges),
      "Repeated edges": unlessZero(input.duplicates),
      "Self-loops": unlessZero(input.self_loops),
      Deletions: unlessZero(input.deletions),
      "Deletions of nothing": unlessZero(input.missing_deletions),
    }),
  );
}

export function windowSpan({ by, start, end }) {
  if (start == null) return "no window open";
  if (by === "count") return `records ${whole(start + 1)} to ${whole(end)}`;
  return `${moment(start)} to ${moment(end)} UTC`;
}

function windowPanel(window) {
  return panel(
    "Window",
    windowSpan(window),
    figure(whole(window.records ?? 0), "records in it"),
    facts({
      "Windows closed": whole(window.closed),
      "Late records": whole(window.late),
      "Ahead of the stream": unlessZero(window.ahead),
      "Given up": unlessZero(window.wild),
      "Without a time": unlessZero(window.untimed),
    }),
  );
}

const HEADLINES = [
  ["triangles", "estimate", "triangles"],
  ["similar", "pairs", "pairs"],
  ["itemsets", "count", "itemsets"],
  ["rings", "unusual", "unusual groups"],
];
const MOST_LISTED = 8;

/** The last few, or those around the one on show. A click on a chart opens any other. */
function closedPanel(report) {
  const { windows, closed, window: shown } = report;
  const at = closed ? windows.findIndex(({ window }) => window.start === shown.start) : -1;
  const end = at < 0 ? windows.length : Math.max(at + MOST_LISTED / 2, MOST_LISTED);
  const listed = windows.slice(0, end).slice(-MOST_LISTED).reverse();
  const [job, field, unit] = HEADLINES.find(([name]) => listed[0][name]) ?? [];
  const valueOf = (each) => (job ? each[job]?.[field] : each.window.records) ?? 0;
  const row = (each) => {
    const { window, [job]: { low, high, exact } = {} } = each;
    const href = linkTo({ ...report, closed: true, window });
    const current = closed && window.start === shown.start;
    return {
      label: html("a", { href, "aria-current": current }, startOf(window)),
      detail: low < high ? `${whole(low)} to ${whole(high)}` : exact === false && "not exact",
      value: whole(valueOf(each)),
      share: valueOf(each) / Math.max(...listed.map(valueOf)),
    };
  };
  return panel("Closed windows", unit ?? "records", ranking(listed.map(row)));
}

const startOf = ({ by, start }) => (by === "count" ? `from ${whole(start + 1)}` : moment(start));

function memoryPanel({ bytes: held, budget, parts }, jobs = {}) {
  const rows = Object.entries(parts).map(([name, part]) => ({
    label: name.replaceAll("_", " "),
    detail: !part.exact && "approximate",
    value: bytes(part.bytes),
    share: part.bytes / held,
  }));
  return panel(
    Object.keys(jobs).length ? "Memory and jobs" : "Memory",
    null,
    figure(bytes(held), budget ? `of a budget of ${bytes(budget)}` : "with no limit"),
    ranking(rows, "Nothing is held yet."),
    html("ul", { class: "jobs" }, Object.entries(jobs).map(jobRow)),
  );
}

function jobRow([name, job]) {
  const record = [
    job.runs > 0 && `took ${duration(job.duration)}, ${duration(Math.max(job.age, 1))} ago`,
    counted(job.runs, "run"),
    job.failures > 0 && counted(job.failures, "failure"),
  ];
  const summary = html("small", {}, record.filter(Boolean).join(" · "));
  return html("li", {}, name, summary, jobBadge(job), note(job.error));
}

function jobBadge({ running, error, stale }) {
  if (running) return badge("running");
  if (error) return badge("failed", "bad");
  return stale ? badge("waiting") : badge("up to date", "good");
}
