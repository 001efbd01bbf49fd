// Polls the server, follows the URL, and shows the page again after each change of either.

import { fetchHistory, fetchStatus, Refusal } from "./api.js";
import { blank, closeUp, noStreams, onWall, wall } from "./boards.js";
import { html, show } from "./dom.js";
import { clock } from "./format.js";
import { History } from "./history.js";
import { linkFor, lookUp } from "./panels/lookup.js";
import { currentRoute, keyOf, linkTo } from "./route.js";
import { streamList, totals } from "./sidebar.js";
import { ClosedWindows, fetchClosed } from "./windows.js";

const PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 10_000;
const SIGNED_OUT_PAUSE_MS = 60_000;
const FEW_STREAMS = 8;

const element = (id) => document.getElementById(id);
const now = () => (performance.timeOrigin + performance.now()) / 1000;

const history = new History();
const closedWindows = new ClosedWindows();
let route = currentRoute();
let connection = "Connecting";
/** The server's last reply: the overview, what the worker is waiting for, and when it came. */
let latest = null;
let answer = null;
/** The closed window that the URL names: its report, null if forgotten, undefined until known. */
let opened;

async function poll() {
  const began = performance.now();
  const wasAbsent = !chosenStream();
  await refresh();
  setTimeout(poll, pauseAfter(performance.now() - began));
  render();
  if (wasAbsent && chosenStream()) navigate();
}

/** A slow server is asked less often. So is one that wants a password, as asking may prompt. */
function pauseAfter(took) {
  if (connection === "Signed out") return SIGNED_OUT_PAUSE_MS;
  return Math.min(Math.max(2 * took, PAUSE_MS), LONGEST_PAUSE_MS);
}

async function refresh() {
  try {
    const status = await fetchStatus();
    if (!latest) history.recall(await fetchHistory().catch(() => []), now());
    latest = { ...status, time: Date.now() / 1000 };
    history.record(latest, now());
    await followWindows();
    connection = "Live";
  } catch (error) {
    if (connection === "Live") history.interrupt(now());
    connection = error instanceof Refusal && error.status === 401 ? "Signed out" : "Disconnected";
  }
}

function followWindows() {
  const chosen = chosenStream();
  return closedWindows.follow(chosen ? [chosen] : onWall(filtered(), route.rotate));
}

function filtered() {
  const wanted = element("filter").value.toLowerCase();
  return (latest?.streams ?? []).filter(({ stream }) => stream.toLowerCase().includes(wanted));
}

const withWindows = (report) => ({ ...report, windows: closedWindows.of(report) });

async function navigate() {
  const asked = currentRoute();
  if (keyOf(asked) !== keyOf(route)) scrollTo(0, 0);
  if (asked.window !== route.window) opened = undefined;
  route = asked;
  answer = null;
  render();
  const form = document.querySelector("form");
  form?.reset();
  const stream = chosenStream();
  const report = stream && asked.window != null ? await fetchClosed(stream, asked.window) : stream;
  const view = report && (await lookUp(report, asked));
  if (route !== asked) return;
  opened = report;
  answer = view;
  render();
  if (view) form?.parentElement.scrollIntoView({ block: "nearest" });
}

/** The stream that the URL names, or the only one that there is. */
function chosenStream() {
  const streams = latest?.streams ?? [];
  if (route.stream == null) return streams.length === 1 ? streams[0] : undefined;
  return streams.find(
    ({ stream, kind }) => stream === route.stream && kind === (route.kind ?? kind),
  );
}

function render() {
  document.body.dataset.connection = connection;
  show(element("connection"), connection);
  show(
    element("notices"),
    notices().map((notice) => html("p", {}, notice)),
  );
  if (!latest) return;
  const filter = element("filter");
  const reports = filtered();
  const chosen = chosenStream();
  document.title = chosen ? `${chosen.stream} · Riffle` : "Riffle";
  filter.hidden = latest.streams.length <= FEW_STREAMS && !filter.value;
  show(element("totals"), totals(latest, history.totals));
  show(element("streams"), streamList(reports, history, route, chosen));
  show(element("boards"), chosen ? single(withWindows(chosen)) : overall(reports));
}

function single(report) {
  if (route.window == null) return closeUp(report, history, route, answer);
  if (opened) return closeUp({ ...opened, windows: report.windows }, history, route, answer);
  const back = html("a", { href: linkTo(report) }, "See the stream as it is now");
  return opened === null && blank("That window is no longer remembered", html("p", {}, back));
}

function overall(reports) {
  if (route.stream != null) {
    const back = html("a", { href: "#" }, "See all streams");
    const advice = html("p", {}, "It will appear when it has a record. ", back);
    return blank(["There is no stream ", html("q", {}, route.stream)], advice);
  }
  if (!latest.streams.length) return noStreams(latest);
  if (!reports.length) return blank("No stream has such a name");
  return wall(reports.map(withWindows), history, route.rotate);
}

function notices() {
  const since = latest && ` These figures are from ${clock(latest.time)}.`;
  if (connection === "Disconnected") return [["The server does not answer. Trying again.", since]];
  if (connection === "Signed out") {
    const again = html("a", { href: "./" }, "Sign in");
    return [[again, " with the server's token as the password, and any user name.", since]];
  }
  if (!latest) return [];
  return [
    ...(latest.waiting ? [`This worker is not ready: ${latest.waiting}`] : []),
    ...latest.problems,
  ];
}

addEventListener("hashchange", navigate);
element("filter").addEventListener("input", render);

addEventListener("submit", (event) => {
  event.preventDefault();
  const link = linkFor(event.target);
  if (link === location.hash) navigate();
  else location.hash = link;
});

addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing || !event.target.form) return;
  event.preventDefault();
  event.target.form.requestSubmit();
});

poll();
