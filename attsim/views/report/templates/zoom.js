// The span of time that all the plots show, and what the pointer and the keys do on them.

const LEAST_DRAG = 5; // pixels. Anything less is a click.
const DEEPEST_ZOOM = 1e-7; // of the run, to which packed times are still fine enough
const KEY_ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };
const KEY_SHIFTS = { ArrowLeft: -0.25, ArrowRight: 0.25 };

const element = (id) => document.getElementById(id);

class Zoom {
  /** `goTo(time, toRow)` is called when the user picks a time. */
  constructor(charts, whole, marks, goTo) {
    Object.assign(this, { charts, whole, marks, goTo, span: whole, now: whole[0] });
    const firstThinned = charts.find((chart) => chart.kept < chart.rows);
    for (const chart of charts) {
      chart.noteThinning(chart === firstThinned);
      this.listenTo(chart);
    }
    element("show-all").addEventListener("click", () => this.show(whole));
    addEventListener("keydown", (event) => event.key === "Escape" && this.show(whole));
    addEventListener("resize", () => this.show(this.span));
    addEventListener("scroll", () => this.hideValues());
    this.show(whole);
  }

  /** Moves a span to lie within the run, and draws it. */
  show([from, to]) {
    const [first, last] = this.whole;
    const length = Math.max(to - from, DEEPEST_ZOOM * (last - first));
    const isZoomed = length < (1 - 1e-9) * (last - first);
    const start = clamp(from, first, last - length);
    this.span = isZoomed ? [start, Math.min(start + length, last)] : this.whole;
    const width = this.charts[0].plot.clientWidth;
    const letters = this.charts.map((chart) => chart.draw(this.span, isZoomed, width));
    element("charts").style.setProperty("--letters", Math.max(...letters));
    element("zoomed").hidden = !isZoomed;
    element("zoom-hint").hidden = isZoomed;
    element("span").textContent = `Showing ${this.span.map((time) => this.seconds(time, length / 1000)).join(" to ")}`;
    this.hideValues();
    this.moveCursors(this.now);
  }

  moveCursors(time) {
    this.now = time;
    this.placeAll(".cursor", time);
  }

  /** Puts an element of every plot at a time, or over a span. It is hidden if out of view. */
  placeAll(selector, from, to) {
    const percent = (time) => (100 * (time - this.span[0])) / (this.span[1] - this.span[0] || 1);
    for (const { plot } of this.charts) {
      const part = plot.querySelector(selector);
      part.hidden = !(Math.abs(percent(from) - 50) < 50.001);
      part.style.left = `${percent(from)}%`;
      if (to !== undefined) part.style.width = `${percent(to) - percent(from)}%`;
    }
  }

  listenTo(chart) {
    const { plot } = chart;
    let pressed = null;
    const dragged = (event) => {
      if (!pressed || Math.abs(event.clientX - pressed.clientX) < LEAST_DRAG) return null;
      return [pressed, event].map((end) => this.timeUnder(plot, end)).sort((a, b) => a - b);
    };
    plot.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      plot.setPointerCapture(event.pointerId);
      pressed = event;
    });
    plot.addEventListener("pointermove", (event) => {
      this.placeAll(".selection", ...(dragged(event) ?? [NaN]));
      this.showValues(chart, event);
    });
    plot.addEventListener("pointerup", (event) => {
      if (!pressed) return;
      const span = dragged(event);
      this.goTo(this.timeUnder(plot, event), !span);
      if (span) this.show(span);
      else this.showValues(chart, event); // A finger cannot hover.
    });
    plot.addEventListener("lostpointercapture", () => {
      pressed = null;
      this.placeAll(".selection", NaN);
    });
    plot.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && this.hideValues());
    plot.addEventListener("dblclick", () => this.show(this.whole));
    plot.addEventListener("keydown", (event) => this.onKey(event));
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [start, end] = this.span;
    const centre = this.now >= start && this.now <= end ? this.now : (start + end) / 2;
    if (event.key in KEY_ZOOMS) this.show(this.span.map((time) => centre + KEY_ZOOMS[event.key] * (time - centre)));
    else if (event.key in KEY_SHIFTS) this.show(this.span.map((time) => time + KEY_SHIFTS[event.key] * (end - start)));
    else return;
    event.preventDefault();
  }

  timeUnder(plot, event) {
    const { left, width } = plot.querySelector(".drawing").getBoundingClientRect();
    return this.span[0] + (this.span[1] - this.span[0]) * clamp((event.clientX - left) / width, 0, 1);
  }

  showValues(chart, event) {
    const pointed = this.timeUnder(chart.plot, event);
    const rows = chart.valuesNear(pointed);
    const { time } = rows.reduce((a, b) => (Math.abs(a.time - pointed) <= Math.abs(b.time - pointed) ? a : b));
    const reach = (LEAST_DRAG * (this.span[1] - this.span[0])) / chart.plot.clientWidth;
    const words = [...this.marks.phaseAt(time), ...this.marks.eventsNear(pointed, reach)];
    const unit = chart.figure.querySelector(".unit")?.textContent.slice(1, -1).replace(/^(unitless|0 to 1)$/, "") ?? "";
    const lines = rows.map((row) => {
      const value = Number.isNaN(row.value) ? "none" : `${written(row.value, 6)} ${unit}`;
      const when = row.time === time ? "" : ` at ${this.seconds(row.time)}`;
      return create("li", {}, create("i", { style: `background: ${row.color}` }), `${row.label}: ${value}${when}`);
    });
    const box = element("values");
    box.replaceChildren(create("b", {}, `t = ${this.seconds(time)}`), ["", ...words].join(", "), create("ul", { class: "legend" }, ...lines));
    Object.assign(box, { hidden: false, style: "left: 0; top: 0" });
    const fits = event.clientX + 14 + box.offsetWidth < document.documentElement.clientWidth;
    box.style.left = `${fits ? event.clientX + 14 : Math.max(event.clientX - 14 - box.offsetWidth, 4)}px`;
    box.style.top = `${Math.min(event.clientY + 14, innerHeight - box.offsetHeight - 4)}px`;
    this.placeAll(".pointer", time);
  }

  hideValues() {
    element("values").hidden = true;
    this.placeAll(".pointer", NaN);
  }

  /** A time in words, to about this resolution. */
  seconds(time, resolution = 1e-8 * (this.whole[1] - this.whole[0])) {
    const step = 10 ** Math.floor(Math.log10(resolution || 1e-9));
    return `${written(Math.round(time / step) * step, 13)} s`;
  }
}
