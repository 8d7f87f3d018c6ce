// One curve of a plot: its rows, and the part of it that lies within a span of time.

const POINTS_PER_PATH = 2400;
const DENSE_SWEEPS = 120; // A curve that crosses its plot more often than this is a band.

class Curve {
  constructor(data, times) {
    Object.assign(this, data, { times });
    this.values = Float64Array.from(unpack(data.values), (value) => value * data.scale);
  }

  nearestRow(time) {
    const after = Math.min(countUpTo(this.times, time), this.times.length - 1);
    return after > 0 && time - this.times[after - 1] <= this.times[after] - time ? after - 1 : after;
  }

  /** The rows in a span as [time, value]. Of very many, the extremes of each short stretch. */
  rowsWithin([start, end]) {
    const { times, values } = this;
    let first = countUpTo(times, start);
    while (first > 0 && times[first - 1] === start) first--;
    const stop = countUpTo(times, end);
    const stride = Math.ceil((2 * (stop - first)) / POINTS_PER_PATH);
    const points = [];
    for (let from = first; from < stop; from += stride) {
      let [least, greatest, blank] = [from, from, from];
      for (let row = from; row < Math.min(from + stride, stop); row++) {
        if (Number.isNaN(values[row])) blank = row;
        else {
          if (!(values[row] >= values[least])) least = row;
          if (!(values[row] <= values[greatest])) greatest = row;
        }
      }
      const rows = new Set([least, greatest, Number.isNaN(values[blank]) ? blank : least]);
      for (const row of [...rows].sort((a, b) => a - b)) points.push([times[row], values[row]]);
    }
    return points;
  }

  /** Where the line between two rows passes a time. */
  crossing(time) {
    const { times, values } = this;
    const after = countUpTo(times, time);
    if (times[after - 1] === time) return [time, values[after - 1]];
    const part = (time - times[after - 1]) / (times[after] - times[after - 1]);
    return [time, values[after - 1] + part * (values[after] - values[after - 1])];
  }
}

/** The `d` of an SVG path that joins points, and breaks where one has no value. */
function linePath(points) {
  const move = (i) => (i === 0 || Number.isNaN(points[i - 1][1]) ? "M" : "L");
  return points.map(([x, y], i) => (Number.isNaN(y) ? "" : `${move(i)}${x.toFixed(1)} ${y.toFixed(1)}`)).join("");
}

function dotsPath(points) {
  return points.map(([x, y]) => (Number.isNaN(y) ? "" : `M${x.toFixed(1)} ${y.toFixed(1)}h0`)).join("");
}

/** Those that have no neighbour to be joined to, so that a line would not show them. */
function lonePoints(points) {
  const isBlank = (i) => Number.isNaN(points[i]?.[1] ?? NaN);
  return points.filter((_, i) => isBlank(i - 1) && isBlank(i + 1));
}

function isDense(points, height) {
  const travel = points.reduce((sum, [, y], i) => sum + (Math.abs(y - points[i - 1]?.[1]) || 0), 0);
  return travel > DENSE_SWEEPS * height;
}
