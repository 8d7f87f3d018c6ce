// The logged rows, and the way between them. A "place" is a row number with a fraction.

const TRACE_POINTS = 1500;
const TRACE_STEP = 0.06; // rad turned from one point of the trace to the next

function unpack(text, Type = Float32Array) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** How many of these rising values are at most the given one. */
function countUpTo(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function rowOf(values, row, width) {
  return Array.from(values.subarray(width * row, width * (row + 1)));
}

class Motion {
  constructor(data) {
    this.times = unpack(data.t, Float64Array);
    this.attitudes = unpack(data.q);
    this.rates = data.w && unpack(data.w);
    this.spins = data.spins ? unpack(data.spins) : new Float32Array(3 * this.times.length);
    this.turns = unpack(data.turns);
    this.arrows = data.arrows.map((arrow) => {
      return { ...arrow, values: Float32Array.from(unpack(arrow.values, Int16Array), (steps) => steps * data.arrowStep) };
    });
    this.lastRow = this.times.length - 1;
    this.start = this.times[0];
    this.end = this.times[this.lastRow];
  }

  placeAt(time) {
    if (time >= this.end) return this.lastRow;
    const row = Math.max(countUpTo(this.times, time) - 1, 0);
    return row + Math.max(time - this.times[row], 0) / (this.times[row + 1] - this.times[row] || 1);
  }

  /** Whether the way from this row to the next is known. */
  isKnownAfter(row) {
    return !Number.isNaN(this.spins[3 * row]);
  }

  /** The place itself, or the row before it where nothing is known in between. */
  showable(place) {
    return this.isKnownAfter(Math.floor(place)) ? place : Math.floor(place);
  }

  timeAt(place) {
    return this.blend(this.times, place, 1)[0];
  }

  /** Turns as the rates say, and spreads what is left over evenly, so as to meet the next row. */
  attitudeAt(place) {
    const row = Math.floor(place);
    const part = place - row;
    const q = rowOf(this.attitudes, row, 4);
    if (part === 0) return q;
    const spin = rowOf(this.spins, row, 3);
    const miss = multiply(conjugate(spun(q, spin)), rowOf(this.attitudes, row + 1, 4));
    return spun(spun(q, scale(spin, part)), scale(rotationVector(miss), part));
  }

  blend(values, place, width = 3) {
    const part = place - Math.floor(place);
    const before = rowOf(values, Math.floor(place), width);
    return add(scale(before, 1 - part), scale(rowOf(values, Math.ceil(place), width), part));
  }

  /** The vectors to draw, in body axes. */
  arrowsAt(place, q) {
    return this.arrows.map(({ inBody, values, ...look }) => {
      const vector = this.blend(values, place);
      return { ...look, vector: inBody ? vector : rotate(conjugate(q), vector) };
    });
  }

  /** Where a body vector has been, newest first, and whether each point joins the one before. */
  trace(place, vector) {
    const points = [];
    const mark = (at, joined) => points.push({ tip: rotate(this.attitudeAt(at), vector), joined });
    mark(place, false);
    let unmarked = 0;
    for (let row = Math.ceil(place) - 1; row >= 0 && points.length < TRACE_POINTS; row--) {
      if (!this.isKnownAfter(row)) {
        mark(row, false);
        continue;
      }
      const stride = TRACE_STEP / this.turns[row];
      let at = Math.min(place, row + 1) - stride;
      for (; at > row && points.length < TRACE_POINTS; at -= stride) mark(at, true);
      unmarked += this.turns[row];
      if (at <= row && (unmarked >= TRACE_STEP / 2 || row === 0)) {
        mark(row, true);
        unmarked = 0;
      }
    }
    return points;
  }
}
