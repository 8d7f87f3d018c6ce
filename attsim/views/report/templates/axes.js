// The range and the ticks of an axis, by the rules of data/scales.py and figures/ticks.py.

const ROUND_OFF = 1e-9; // Relative. A curve that varies by less is drawn as a constant.
const NARROWEST = 1e-5; // Relative. A narrower axis would need labels too long to read.
const MARGIN = 0.06;

/** A range, never empty, with a margin around these least and greatest values. */
function axisRange(low, high) {
  const size = Math.max(-low, high);
  if (!(size > 1e-100)) return [-1, 1];
  const least = size * (high - low < ROUND_OFF * size ? 0.1 : NARROWEST);
  const half = (0.5 + MARGIN) * Math.max(high - low, least);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** Round values that part a range into at most so many. Degrees get round parts of a turn. */
function tickValues(low, high, most, degrees = false) {
  const span = high - low;
  if (!(span > 0)) return [low];
  let digits = [1, 2, 2.5, 5, 10];
  if (degrees && span > 170 && span < 5000) digits = span < 600 ? [1, 3, 4.5, 6, 9, 10] : [1, 1.8, 3.6, 7.2, 10];
  const decade = 10 ** Math.floor(Math.log10(span / most));
  const step = decade * (digits.find((digit) => digit * decade * most >= span) ?? 10);
  const [first, last] = [Math.ceil(low / step - 1e-6), Math.floor(high / step + 1e-6)];
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}

/** An axis for these values: where each stands on it, from 0 to 1, and its ticks and their labels. */
function linearAxis(values, degrees) {
  const [low, high] = axisRange(Math.min(...values), Math.max(...values));
  const levels = tickValues(low, high, 6, degrees);
  return { up: (value) => (value - low) / (high - low), levels, labels: tickLabels(levels) };
}

/** The same, by decades. Values below the floor lie on the axis. Null for a span of under 30 to 1. */
function logAxis(values, floor) {
  const [least, most] = [Math.max(Math.min(...values), floor), Math.max(...values)].map(Math.log10);
  if (!(most - least > 1.5)) return null;
  const [low, high] = [least - MARGIN * (most - least), most + MARGIN * (most - least)];
  const step = Math.ceil((high - low) / 6);
  const levels = [];
  for (let power = step * Math.ceil(low / step); power <= high; power += step) levels.push(10 ** power);
  const up = (value) => (Math.log10(Math.max(value, 10 ** low)) - low) / (high - low);
  return { up, levels, labels: levels.map((value) => written(value, 1)) };
}

/** A number in full. Its form goes by `size`, so that the labels of one axis are alike. */
function written(value, digits, size = Math.abs(value)) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (size >= 1e-3 && size < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replaceAll("-", "−");
}

function tickLabels(values) {
  const size = Math.max(...values.map(Math.abs));
  return values.map((value) => written(value, 12, size));
}
