// The requests that the page makes.

const TIMEOUT_MS = 15_000;
const OVERVIEW = "api/streams?windows=no";

// fetch refuses a URL with a password in it, which is how a kiosk may have opened the page.
const BASE = location.origin + location.pathname;

/** The server answered, but not with what was asked for. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const get = (path, options) =>
  fetch(new URL(path, BASE), { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });

async function getJson(path, options) {
  const response = await get(path, options);
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, error ?? `the server answered ${response.status}`);
}

/** The overview, and what the worker is `waiting` for if it is not ready. */
export async function fetchStatus() {
  const [overview, waiting] = await Promise.allSettled([getJson(OVERVIEW), fetchWaiting()]);
  if (overview.value) return { ...overview.value, waiting: waiting.value };
  // A browser holds back a 401 while it prompts for a password. So if only the guarded request
  // hung, ask without credentials, which brings no prompt and gets the refusal if there is one.
  if (overview.reason.name === "TimeoutError" && waiting.status === "fulfilled") {
    await getJson(OVERVIEW, { credentials: "omit" });
  }
  throw overview.reason;
}

async function fetchWaiting() {
  const response = await get("readyz");
  const reason = await response.text();
  return response.status === 503 ? reason.trim() : null;
}

/** What the workers remember of the time before the page was opened. */
export const fetchHistory = () => getJson("api/history");

function ask({ stream, kind }, question, parameters) {
  const query = new URLSearchParams([["kind", kind], ...parameters]);
  return getJson(`api/streams/${encodeURIComponent(stream)}/${question}?${query}`);
}

/** About the window that the report is of, if that one has `closed`. */
export function fetchAnswer(report, question, name, values) {
  const window = report.closed ? [["window", report.window.start]] : [];
  return ask(report, question, [...window, ...values.map((value) => [name, value])]);
}

export const fetchWindows = async (report, parameters) =>
  (await ask(report, "windows", Object.entries(parameters))).windows;
