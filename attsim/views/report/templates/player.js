// Joins the controls, the 3D view, the readout and the plots.

const read = (id) => JSON.parse(element(id).textContent);
const data = read("data");
const motion = new Motion(data);
const view = new View(element("view"), data);
const marks = new Marks(read("marks"));
const whole = [motion.start, motion.end];
const zoom = new Zoom(readCharts(read("chart-data"), whole, marks), whole, marks, goTo);
const duration = motion.end - motion.start;
// Enough decimals to tell neighbouring rows apart.
const timeDecimals = clamp(Math.ceil(-Math.log10(duration / motion.lastRow || 1)) + 1, 0, 20);

const KEY_ORBITS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_TURN = 0.12; // rad
const DRAG_TURN = 0.01; // rad per pixel
const LONGEST_FRAME = 0.25; // s. After a stall, go on from where the picture stopped.

let time = motion.start;
let place = 0;
let animation = null;
let frameSeconds = 1 / 60;

function show() {
  const q = motion.attitudeAt(place);
  const axis = element("trace").value;
  const trace = axis ? motion.trace(place, scale(AXES[axis], data.axisLength)) : [];
  view.draw(q, motion.arrowsAt(place, q), trace, data.axisColors[axis || 0]);
  showNumbers(q);
  zoom.moveCursors(time);
}

function showNumbers(q) {
  const seconds = `${motion.timeAt(place).toFixed(timeDecimals)} s`;
  element("time").textContent = `t = ${seconds}`;
  element("scrubber").value = Math.round(place);
  element("scrubber").setAttribute("aria-valuetext", seconds);
  element("quaternion").textContent = q.map((value) => value.toFixed(6).padStart(9)).join(" ");
  element("phase")?.replaceChildren(marks.phaseAt(time).join(", "));
  if (motion.rates) {
    const rate = scale(motion.blend(motion.rates, place), 180 / Math.PI);
    element("rate").textContent = rate.map((value) => value.toPrecision(5).padStart(9)).join(" ");
  }
}

function warnIfTooFast() {
  const turnPerFrame = data.fastest * element("speed").value * frameSeconds;
  element("too-fast").hidden = turnPerFrame <= data.followableTurn;
}

function goToRow(row) {
  pause();
  [place, time] = [row, motion.times[row]];
  show();
}

function goTo(moment, toRow) {
  if (toRow) return goToRow(Math.round(motion.placeAt(moment)));
  pause();
  [place, time] = [motion.showable(motion.placeAt(moment)), moment];
  show();
}

function advance(now, before) {
  const elapsed = Math.min((now - before) / 1000, LONGEST_FRAME);
  if (elapsed) frameSeconds += 0.05 * (elapsed - frameSeconds);
  time = Math.min(time + elapsed * element("speed").value, zoom.span[1]);
  place = motion.showable(motion.placeAt(time));
  show();
  // A notice that came and went with the frame rate would shake the page.
  if (element("too-fast").hidden) warnIfTooFast();
  if (time < zoom.span[1]) animation = requestAnimationFrame((next) => advance(next, now));
  else pause();
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  element("play").textContent = "Play";
}

function togglePlay() {
  if (animation !== null) return pause();
  if (time < zoom.span[0] || time >= zoom.span[1]) time = zoom.span[0];
  element("play").textContent = "Pause";
  animation = requestAnimationFrame((now) => advance(now, now));
}

/** Calls back with each pointer event of a drag, and the one before it. */
function onDrag(target, callback) {
  let last = null;
  target.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    target.setPointerCapture(event.pointerId);
    last = event;
  });
  target.addEventListener("pointermove", (event) => {
    if (!last) return;
    callback(event, last);
    last = event;
  });
  target.addEventListener("lostpointercapture", () => (last = null));
}

function orbit(sideways, upward) {
  view.orbit(sideways, upward);
  show();
}

element("play").addEventListener("click", togglePlay);
element("play").disabled = duration === 0;
element("scrubber").addEventListener("input", (event) => goToRow(Number(event.target.value)));
element("speed").addEventListener("change", warnIfTooFast);
element("trace").addEventListener("change", show);
element("view").addEventListener("keydown", (event) => {
  if (event.key === " ") togglePlay();
  else if (event.key in KEY_ORBITS) orbit(...scale(KEY_ORBITS[event.key], KEY_TURN));
  else return;
  event.preventDefault();
});
onDrag(element("view"), (event, last) => {
  orbit(DRAG_TURN * (last.clientX - event.clientX), DRAG_TURN * (event.clientY - last.clientY));
});
addEventListener("resize", show);
warnIfTooFast();
show();
