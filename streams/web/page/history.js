// The figures of the last quarter of an hour: what the workers remember, then what the page sees.

import { keyOf } from "./route.js";

const SPAN_SECONDS = 900;
const RATE_SECONDS = 10;
const MOST_POINTS = 200_000;

/** The figures that a chart follows, from a stream's report or from one of its windows. */
export const figuresOf = ({ triangles, similar, itemsets }) => ({
  triangles: triangles?.estimate,
  low: triangles?.low,
  high: triangles?.high,
  pairs: similar?.pairs,
  itemsets: itemsets?.count,
});

/** Workers look at their streams at moments of their own, so totals are made in steps. */
const stepOf = (time) => RATE_SECONDS * Math.floor(time / RATE_SECONDS);

export class History {
  totals = [];
  #streams = new Map();

  of(report) {
    return this.#streams.get(keyOf(report));
  }

  recall(courses, now) {
    const rates = new Map();
    for (const course of courses) {
      const points = [];
      for (const { age, ...figures } of course.points) {
        const time = now - age;
        points.push({ time, rate: rateAt(points, time, figures.records), ...figures });
      }
      this.#streams.set(keyOf(course), points);
      const latest = new Map(points.map(({ time, rate }) => [stepOf(time), rate ?? 0]));
      for (const [step, rate] of latest) rates.set(step, (rates.get(step) ?? 0) + rate);
    }
    this.totals = [...rates].sort(([a], [b]) => a - b).map(([time, rate]) => ({ time, rate }));
  }

  record({ streams, lag }, time) {
    let total = streams.length ? null : 0;
    for (const report of streams) {
      const points = this.of(report) ?? [];
      const { records } = report.input;
      const rate = rateAt(points, time, records);
      if (rate != null) total += rate;
      points.push({ time, records, rate, ...figuresOf(report) });
      this.#streams.set(keyOf(report), points);
    }
    this.totals.push({ time, rate: total, lag });
    this.#forget(time);
  }

  /** Break every line, so that none is drawn across a time of which nothing is known. */
  interrupt(time) {
    for (const points of [this.totals, ...this.#streams.values()]) points.push({ time });
  }

  #forget(now) {
    const most = Math.max(2, MOST_POINTS / this.#streams.size);
    const isOld = (point) => point?.time < now - SPAN_SECONDS;
    while (isOld(this.totals[0])) this.totals.shift();
    for (const [key, points] of this.#streams) {
      while (isOld(points[0]) || points.length > most) points.shift();
      if (!points.length) this.#streams.delete(key);
    }
  }
}

/** Records a second of late. Unknown after a break, or when a restore has set the count back. */
function rateAt(points, time, records) {
  let since;
  for (let i = points.length - 1; i >= 0 && points[i].records <= records; i--) {
    since = points[i];
    if (time - since.time >= RATE_SECONDS) break;
  }
  return since ? (records - since.records) / (time - since.time) : null;
}
