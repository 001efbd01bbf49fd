// The figures of any job that has no panel of its own.

import { decimal } from "../format.js";
import { awaited, badge, facts, note, panel } from "./pieces.js";

const DRAWN_ELSEWHERE = new Set([
  ...["stream", "kind", "input", "shard", "window", "memory", "jobs", "windows", "closed"],
  ...["triangles", "partition", "mincut", "analysis", "similar", "itemsets", "rings"],
]);

export function plainPanels(report) {
  const { jobs = {} } = report;
  return Object.keys({ ...report, ...jobs })
    .filter((job) => !DRAWN_ELSEWHERE.has(job))
    .map((job) => (report[job] ? plainPanel(job, report[job]) : awaited(label(job), jobs[job])));
}

const label = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

function plainPanel(job, section) {
  const figures = Object.entries(section)
    .filter(([, value]) => typeof value === "number")
    .map(([name, value]) => [label(name), decimal(value)]);
  const basis = section.exact ? badge("exact", "good") : badge("not exact");
  return panel(
    label(job),
    "exact" in section && basis,
    facts(Object.fromEntries(figures)),
    note(section.note),
  );
}
