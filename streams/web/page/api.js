// The requests that the page makes.

const TIMEOUT_MS = 15_000;

// fetch refuses a URL with a password in it, which is how a kiosk may have opened the page.
const BASE = location.origin + location.pathname;

/** The server answered, but not with what was asked for. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const get = (path) => fetch(new URL(path, BASE), { signal: AbortSignal.timeout(TIMEOUT_MS) });

async function getJson(path) {
  const response = await get(path);
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, error ?? `the server answered ${response.status}`);
}

export const fetchOverview = () => getJson("api/streams");

/** What the worker is waiting for, or null if it is ready. */
export async function fetchWaiting() {
  const response = await get("readyz");
  const reason = await response.text();
  return response.status === 503 ? reason.trim() : null;
}

export function fetchAnswer({ stream, kind }, question, name, values) {
  const query = new URLSearchParams([["kind", kind], ...values.map((value) => [name, value])]);
  return getJson(`api/streams/${encodeURIComponent(stream)}/${question}?${query}`);
}
