// Numbers, money and times as the console writes them. Times are in UTC, as they are in alerts and exports.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const CENTS = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const TINY = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export const count = (value) => WHOLE.format(value);
export const compact = (value) => COMPACT.format(value);
export const percent = (share) => `${Math.round(share * 100)}%`;
export const plural = (value, one, many = `${one}s`) => `${count(value)} ${value === 1 ? one : many}`;

/** Rounded down, so that a score is never shown in a band above its own. */
export const scoreText = (score) => (Math.floor(score * 10 + 1e-6) / 10).toFixed(1);

/** An amount exactly as paid. The decimal string is only grouped, because a float would lose digits. */
export function exactAmount(amount, currency) {
  const [whole, fraction = ""] = amount.split(".");
  if (!/^\d+$/.test(whole + fraction)) return withCurrency(amount, currency);
  return withCurrency(`${WHOLE.format(BigInt(whole))}.${fraction.padEnd(2, "0")}`, currency);
}

/** A converted amount. Sums come from the service, already written. */
export function money(value, currency) {
  return withCurrency((value > 0 && value < 0.01 ? TINY : CENTS).format(value), currency);
}

export function withCurrency(figure, currency) {
  return currency ? `${figure} ${currency}` : figure;
}

export function dayAndMonth(time) {
  const moment = new Date(time);
  return `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}`;
}

export const date = (time) => `${dayAndMonth(time)} ${new Date(time).getUTCFullYear()}`;
export const clock = (time) => new Date(time).toISOString().slice(11, 16);
export const dateTime = (time) => `${date(time)}, ${clock(time)}`;
export const dateTimeToSecond = (time) => `${date(time)}, ${new Date(time).toISOString().slice(11, 19)}`;

const UNITS = Object.entries({ d: DAY_MS, h: HOUR_MS, min: MINUTE_MS, s: 1000 });

/** In two units, because "3 days" would pass for anything up to three and a half. */
function duration(ms) {
  const first = UNITS.findIndex(([, length]) => ms >= length);
  if (first < 0) return ms ? "under 1 s" : "0 s";
  return UNITS.slice(first, first + 2)
    .map(([unit, length], index) => [Math.floor((index ? ms % UNITS[first][1] : ms) / length), unit])
    .filter(([number]) => number > 0)
    .map(([number, unit]) => `${count(number)} ${unit}`)
    .join(" ");
}

export const span = (first, last) => duration(new Date(last) - new Date(first));

/** A long id with its middle left out, for a label whose tooltip or link gives the whole. */
export function abbreviate(text, length = 18) {
  const characters = [...text];
  if (characters.length <= length) return text;
  const tail = Math.floor(length / 3);
  return `${characters.slice(0, length - tail - 1).join("")}…${characters.slice(-tail).join("")}`;
}

/** "rapid_forwarding" as "Rapid forwarding". */
export function words(code) {
  const spaced = code.replace(/[_.]/g, " ");
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}
