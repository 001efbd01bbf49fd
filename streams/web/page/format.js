// Numbers and times as people read them.

const formatter = (options) => new Intl.NumberFormat("en", options).format;

export const whole = formatter({ maximumFractionDigits: 0 });
export const decimal = formatter({ maximumFractionDigits: 3 });
export const compact = formatter({ notation: "compact", maximumSignificantDigits: 3 });
export const precise = formatter({ notation: "compact", maximumSignificantDigits: 6 });
export const percent = formatter({ style: "percent", maximumSignificantDigits: 3 });
export const roughPercent = formatter({ style: "percent", maximumSignificantDigits: 2 });

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export function rate(perSecond) {
  if (perSecond == null) return "–";
  return perSecond < 10 || perSecond >= 1e6 ? compact(perSecond) : whole(perSecond);
}

export function bytes(count) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const rounded = Number(count.toPrecision(3));
  const power = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), units.length - 1);
  return `${decimal(rounded / 1000 ** power)} ${units[power]}`;
}

export function duration(seconds) {
  if (seconds < 1) return `${whole(seconds * 1000)} ms`;
  if (seconds < 120) return `${whole(seconds)} s`;
  return seconds < 7200 ? `${whole(seconds / 60)} min` : `${whole(seconds / 3600)} h`;
}

/** The viewer's time of day. */
export const clock = (seconds) => new Date(seconds * 1000).toLocaleTimeString("en-GB");

/** An event time in UTC, or its plain seconds if it lies outside the calendar. */
export function moment(seconds) {
  const iso = new Date(seconds * 1000).toJSON();
  return iso ? iso.replace("T", " ").replace(/( 00:00:00)?\.\d+Z/, "") : whole(seconds);
}
