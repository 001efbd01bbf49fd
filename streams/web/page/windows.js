// The closed windows of the streams on show. Each is fetched once, but for the last few.

import { fetchWindows } from "./api.js";
import { keyOf } from "./route.js";

const MOST = 10_000;
/** A window may be listed some time after it closes, and a late record may amend it. */
const ASKED_AGAIN = 20;

export class ClosedWindows {
  #streams = new Map();

  of(report) {
    return this.#streams.get(keyOf(report))?.windows ?? [];
  }

  async follow(reports) {
    const windowed = reports.filter(({ window }) => window);
    await Promise.allSettled(windowed.map((report) => this.#update(report)));
  }

  async #update(report) {
    const { closed } = report.window;
    const known = this.#streams.get(keyOf(report));
    // A count that falls means that the stream was reset.
    const held = known && known.closed <= closed ? known : { closed: -MOST, windows: [] };
    const k = Math.min(closed - held.closed + ASKED_AGAIN, MOST);
    const fresh = await fetchWindows(report, { k, brief: "yes" });
    const first = fresh[0]?.window.start ?? Infinity;
    const older = held.windows.filter(({ window }) => window.start < first);
    this.#streams.set(keyOf(report), { closed, windows: [...older, ...fresh].slice(-MOST) });
  }
}

/** The whole report of one closed window, or null if the worker has forgotten it. */
export async function fetchClosed(report, start) {
  const [found] = await fetchWindows(report, { start }).catch(() => []);
  return found ? { ...found, closed: true } : null;
}
