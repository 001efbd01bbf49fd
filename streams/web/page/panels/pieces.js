// What panels are made of.

import { chart } from "../chart.js";
import { html } from "../dom.js";
import { counted } from "../format.js";
import { figuresOf } from "../history.js";
import { linkTo } from "../route.js";

/** `aside` is a badge, or a few words that qualify the title. */
export const panel = (title, aside, ...body) =>
  html(
    "section",
    { class: "panel", "data-key": title, "aria-label": title },
    html("header", {}, html("h3", {}, title), html("span", {}, aside)),
    body,
  );

/** `tone` is "good", "bad" or "plain". */
export const badge = (text, tone = "plain") => html("span", { class: `badge ${tone}` }, text);

export const figure = (value, ...caption) =>
  html("p", { class: "figure" }, html("strong", {}, value), html("span", {}, caption));

export const note = (text) => text && html("p", { class: "note" }, text);

export const nothing = (text) => html("p", { class: "nothing" }, text);

export const bar = (share) =>
  html("i", { class: "bar", style: { "--share": Math.min(Math.max(share, 0) || 0, 1) } });

/** Labels and their values. A value that is missing is left out. */
export function facts(values) {
  const rows = Object.entries(values)
    .filter(([, value]) => value)
    .map(([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value)));
  return html("dl", { class: "facts" }, rows);
}

/** Rows of `{label, detail, value, share}`, each over a bar of that share of the width. */
export function ranking(rows, whenEmpty) {
  const item = ({ label, detail, value, share }) =>
    html(
      "li",
      {},
      bar(share),
      html("span", { class: "label" }, label),
      html("small", {}, detail),
      html("b", {}, value),
    );
  return rows.length ? html("ol", { class: "ranking" }, rows.map(item)) : nothing(whenEmpty);
}

export const sign = (text) => html("span", { class: "sign" }, ` ${text} `);

/** Ids or items from the stream, as a link to the look-up `ask` about them. */
export function lookUpLink(report, ask, ...names) {
  const parts = names.map((name, i) => [i > 0 && sign("+"), html("bdi", {}, name)]);
  return html(
    "a",
    { class: ask, href: linkTo(report, ask, names), title: names.join(" + ") },
    parts,
  );
}

/** A figure's course: window by window if any have closed, and else by the clock. */
export function trend(report, points, field, options) {
  const { windows = [] } = report;
  if (windows.length < 2) return chart(points, field, options);
  const closed = windows.map((each) => ({ time: each.window.end, ...figuresOf(each) }));
  const along = windows[0].window.by === "count" ? "count" : "time";
  const link = (index) => linkTo({ ...report, closed: true, window: windows[index].window });
  return chart(closed, field, { ...options, along, link });
}

/** Stands in for a periodic job's panel until the job has a result. */
export function awaited(title, job) {
  const text = job?.error ? `The job failed: ${job.error}` : "No result yet.";
  return job && panel(title, job.running && badge("running"), nothing(text));
}

/** Why an answer that nothing was sampled for is still not exact. */
export function lacking({ omitted }) {
  const count = Object.values(omitted ?? {}).reduce((total, more) => total + more, 0);
  return badge(count ? `${counted(count, "record")} left out` : "not of every record", "bad");
}
