// Draws a plot against time. Curves are SVG paths in a box that stretches, and labels are placed
// by percentage, so that the text keeps its size on any screen.

const TIME_STEPS = 2 ** 32 - 1; // A time is packed as so many parts of the run.
const MARKED_ROWS = 60; // In a zoomed plot, so few rows are each shown as a dot.

/** A new element. Text among its children stays text. */
function create(tag, attributes, ...children) {
  const isSvg = tag === "svg" || tag === "path";
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** A chart for each figure of the page, for a run that spans these times. */
function readCharts(data, [start, end], marks) {
  const unpackTimes = (text) => Float64Array.from(unpack(text, Uint32Array), (steps) => {
    return steps === TIME_STEPS ? end : start + ((end - start) * steps) / TIME_STEPS;
  });
  const shared = unpackTimes(data.times);
  return Array.from(document.querySelectorAll(".chart"), (figure, i) => {
    const curves = data.charts[i].curves.map((curve) => new Curve(curve, curve.times ? unpackTimes(curve.times) : shared));
    return new Chart(figure, { ...data.charts[i], curves, marks, box: data.box, rows: data.rows });
  });
}

class Chart {
  constructor(figure, data) {
    Object.assign(this, data, { figure, plot: figure.querySelector(".plot") });
    this.kept = Math.min(...this.curves.filter((curve) => !curve.isLevel).map((curve) => curve.times.length));
  }

  /** Draws a span of time, to a scale that fits it. Returns the length of the longest label. */
  draw(span, isZoomed, width) {
    const rows = this.curves.map((curve) => curve.rowsWithin(span));
    const lines = this.curves.map((curve, i) => {
      return isZoomed && !this.dots ? [curve.crossing(span[0]), ...rows[i], curve.crossing(span[1])] : rows[i];
    });
    const values = lines.flat().map(([, value]) => value).filter(Number.isFinite);
    const { up, levels, labels } = (this.logFloor && logAxis(values, this.logFloor)) || linearAxis([...values, ...this.includes], this.degrees);
    const across = (time) => (time - span[0]) / (span[1] - span[0] || 1);
    const placed = (points) => points.map(([time, value]) => [this.box * across(time), this.box * (1 - up(value))]);

    const paths = [
      ...this.marks.paths(span, this.box).map(([kind, d]) => ({ class: kind, d })),
      ...this.curves.flatMap((curve, i) => this.curvePaths(curve, placed(lines[i]), placed(rows[i]), isZoomed)),
      ...this.moments
        .filter(([, time]) => time >= span[0] && time <= span[1])
        .map(([, time, color]) => ({ class: "limit", stroke: color, d: `M${this.box * across(time)} 0v${this.box}` })),
    ];
    this.plot.querySelector(".drawing").replaceChildren(
      ...levels.map((value, i) => tick("level", `bottom: ${100 * up(value)}%`, labels[i])),
      ...this.timeTicks(span, width).map(([time, label]) => tick("moment", `left: ${100 * across(time)}%`, label)),
      create(
        "svg",
        { viewBox: `0 0 ${this.box} ${this.box}`, preserveAspectRatio: "none" },
        ...paths.filter(({ d }) => d).map((path) => create("path", path)),
      ),
      ...this.marks.modeNames(span, width).map(([share, name]) => create("span", { class: "mode-name", style: `left: ${100 * share}%` }, name)),
    );
    return Math.max(...labels.map((label) => label.length));
  }

  curvePaths({ color, isSize, isLevel }, line, rows, isZoomed) {
    if (isLevel) return [{ class: "limit", stroke: color, d: linePath(line) }];
    const kind = isDense(line, this.box) ? "dense" : isSize ? "size" : "plain";
    const everyRow = this.dots || (isZoomed && rows.length <= MARKED_ROWS);
    return [
      { class: kind, stroke: color, d: this.dots ? "" : linePath(line) },
      { class: "dots", stroke: color, d: dotsPath(everyRow ? rows : lonePoints(line)) },
    ];
  }

  /** Fewer where their labels are long. */
  timeTicks([start, end], width) {
    const letters = Math.max(...tickLabels(tickValues(start, end, 6)).map((label) => label.length));
    const times = tickValues(start, end, clamp(Math.floor(width / (7 * letters + 24)), 2, 6));
    return tickLabels(times).map((label, i) => [times[i], i === times.length - 1 ? `${label}\u00a0s` : label]);
  }

  /** Says so if rows were left out. The whole sentence is needed only once on a page. */
  noteThinning(inFull) {
    const notice = this.figure.querySelector(".thinned");
    notice.hidden = this.kept >= this.rows;
    const counts = `Thinned to ${this.kept.toLocaleString("en")} of ${this.rows.toLocaleString("en")} rows.`;
    const more = " The highs and lows are kept, but a close zoom lacks the rows between them. The trajectory file has every row.";
    notice.textContent = notice.hidden ? "" : counts + (inFull ? more : "");
  }

  /** Each curve's nearest row. Thinned curves may have kept different ones. */
  valuesNear(time) {
    return this.curves.map((curve) => {
      const row = curve.nearestRow(time);
      return { label: curve.label, color: curve.color, time: curve.times[row], value: curve.values[row] };
    });
  }
}

function tick(kind, style, label) {
  return create("div", { class: kind, style }, create("span", {}, label));
}
