// Draws the body on a canvas, without perspective. Seen from the camera, x is right, y is up and
// z points at the viewer. Faces are translucent, so that what lies inside or behind still shows.

const LIGHT = unit([-0.35, 0.6, 0.7]);
const WORLD_COLOR = "#7b838d";

function faceNormal(face) {
  return unit(cross(subtract(face[1], face[0]), subtract(face[2], face[1])));
}

function faceColor(normal, opacity) {
  return `hsl(212 28% ${66 + 24 * dot(normal, LIGHT)}% / ${opacity}%)`;
}

class View {
  constructor(canvas, data) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.data = data;
    this.camera = { ...data.camera };
    const corners = data.faces.flat();
    // The planes that bound the body, for finding where an arrow comes out of it.
    const isBox = data.faces.length === 6;
    const normals = isBox ? data.faces.map(faceNormal) : AXES.flatMap((a) => [a, scale(a, -1)]);
    this.bounds = normals.map((normal) => {
      return { normal, distance: corners.reduce((most, p) => Math.max(most, dot(p, normal)), 0) };
    });
  }

  orbit(sideways, upward) {
    this.camera.azimuth += sideways;
    this.camera.elevation = clamp(this.camera.elevation + upward, -Math.PI / 2, Math.PI / 2);
  }

  draw(q, vectors, trace, traceColor) {
    this.clear();
    const fromWorld = this.projection();
    const fromBody = (v) => fromWorld(rotate(q, v));
    const { axisColors, axisLength, faces } = this.data;
    const axes = AXES.map((axis, i) => {
      return { label: "xyz"[i], color: axisColors[i], vector: scale(axis, axisLength) };
    });
    const arrows = [...vectors, ...axes].filter(({ vector }) => norm(vector) > 0.02);
    const path = trace.map(({ tip, joined }) => ({ tip: fromWorld(tip), joined }));

    this.drawWorld(fromWorld);
    this.drawTrace(path, traceColor, false);
    for (const arrow of arrows) this.drawVector([0, 0, 0], fromBody(arrow.vector), arrow);
    this.drawFaces(faces.map((face) => face.map(fromBody)));
    this.drawTrace(path, traceColor, true);
    for (const arrow of arrows) {
      const { vector, color, label } = arrow;
      const { normal, share } = this.exit(vector);
      const tip = fromBody(vector);
      if (share < 1 && fromBody(normal)[2] > 0) this.drawVector(scale(tip, share), tip, arrow);
      this.drawLabel(label, tip, color);
    }
  }

  clear() {
    const { canvas, pen } = this;
    const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    canvas.width = Math.round(width * density);
    canvas.height = Math.round(height * density);
    this.pixels = Math.min(width, height) / (2 * this.data.halfWidth);
    pen.setTransform(density, 0, 0, density, canvas.width / 2, canvas.height / 2);
    Object.assign(pen, { lineCap: "round", lineJoin: "round", textAlign: "center", textBaseline: "middle" });
  }

  projection() {
    const { azimuth, elevation } = this.camera;
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    const level = Math.cos(elevation);
    const toward = [level * Math.cos(azimuth), level * Math.sin(azimuth), Math.sin(elevation)];
    const up = cross(toward, right);
    return (v) => [dot(v, right), dot(v, up), dot(v, toward)];
  }

  /** The bounding plane through which a body vector leaves, and how much of it lies inside. */
  exit(vector) {
    const crossings = this.bounds
      .filter(({ normal }) => dot(vector, normal) > 0)
      .map(({ normal, distance }) => ({ normal, share: distance / dot(vector, normal) }));
    return crossings.reduce((first, other) => (other.share < first.share ? other : first));
  }

  onCanvas([x, y]) {
    return [x * this.pixels, -y * this.pixels];
  }

  outline(points) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...this.onCanvas(point));
  }

  stroke(color, width) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.stroke();
  }

  fill(color) {
    this.pen.fillStyle = color;
    this.pen.fill();
  }

  /** The world's horizontal plane as a ring, and its axes in a corner. */
  drawWorld(fromWorld) {
    const angles = Array.from({ length: 73 }, (_, i) => (i * Math.PI) / 36);
    this.outline(angles.map((a) => fromWorld(scale([Math.cos(a), Math.sin(a), 0], this.data.axisLength))));
    this.stroke("#d5d9df", 1);
    const corner = [0.42 - this.data.halfWidth, 0.46 - this.data.halfWidth, 0];
    AXES.forEach((axis, i) => {
      this.outline([corner, add(corner, fromWorld(scale(axis, 0.24)))]);
      this.stroke(WORLD_COLOR, 1.5);
      this.drawText("XYZ"[i], add(corner, fromWorld(scale(axis, 0.34))), WORLD_COLOR, "12px");
    });
    this.drawText("world", add(corner, [0, -0.34, 0]), WORLD_COLOR, "12px");
  }

  drawFaces(faces) {
    const depth = (face) => face.reduce((sum, point) => sum + point[2], 0) / face.length;
    const placed = faces.map((face, index) => ({ face, index, normal: faceNormal(face), depth: depth(face) }));
    const front = placed.filter(({ normal }) => normal[2] > 0).sort((a, b) => a.depth - b.depth);
    if (this.data.lines) return this.drawSkin(front);
    for (const { face, normal } of front) {
      this.outline(face);
      this.pen.closePath();
      this.fill(faceColor(normal, 80));
      // The outlines of a small sphere's many faces would blacken it.
      const width = this.pixels * Math.min(norm(subtract(face[1], face[0])), norm(subtract(face[2], face[1])));
      this.stroke("rgb(52 68 88 / 55%)", face.length > 4 ? 1 : clamp(width / 10, 0.2, 1));
    }
  }

  /** Translucent triangles would show their seams, so a mesh is drawn solid on a canvas of its own.
   * `data.lines` has a bit for each side of a face that gets a line. */
  drawSkin(front) {
    const { canvas, pen } = this;
    const layer = Object.assign((this.layer ??= document.createElement("canvas")), {
      width: canvas.width,
      height: canvas.height,
    });
    if (!layer.width || !layer.height) return;
    this.pen = Object.assign(layer.getContext("2d"), { lineJoin: "round" });
    this.pen.setTransform(pen.getTransform());
    for (const { face, index, normal } of front) {
      this.outline(face);
      this.pen.closePath();
      this.fill(faceColor(normal, 100));
      this.stroke(faceColor(normal, 100), 0.6);
      face.forEach((corner, side) => {
        if (!((this.data.lines[index] >> side) & 1)) return;
        this.outline([corner, face[(side + 1) % face.length]]);
        this.stroke("rgb(84 102 124)", 1);
      });
    }
    this.pen = pen;
    pen.save();
    pen.resetTransform();
    pen.globalAlpha = 0.85;
    pen.drawImage(layer, 0, 0);
    pen.restore();
  }

  /** The near or the far half of the trace. It fades with age. */
  drawTrace(path, color, near) {
    const batch = 50;
    for (let first = 1; first < path.length; first += batch) {
      this.pen.beginPath();
      for (let i = first; i < Math.min(first + batch, path.length); i++) {
        const { tip, joined } = path[i];
        if (tip[2] > 0 !== near) continue;
        this.pen.moveTo(...this.onCanvas(joined ? path[i - 1].tip : add(tip, [0.005, 0, 0])));
        this.pen.lineTo(...this.onCanvas(tip));
      }
      this.pen.globalAlpha = (near ? 0.85 : 0.4) * (1 - first / (TRACE_POINTS + batch));
      this.stroke(color, 1.5);
    }
    this.pen.globalAlpha = 1;
  }

  drawVector(from, tip, { color, isTarget }) {
    if (isTarget) this.drawTarget(from, tip, color);
    else this.drawArrow(from, tip, color);
  }

  /** A dashed line to a ring, at which the body's axis of that colour should point. */
  drawTarget(from, tip, color) {
    this.pen.setLineDash([3, 5]);
    this.outline([tip, from]);
    this.stroke(color, 1.5);
    this.pen.setLineDash([]);
    this.pen.beginPath();
    this.pen.arc(...this.onCanvas(tip), 6, 0, 2 * Math.PI);
    this.stroke(color, 1.5);
  }

  drawArrow(from, tip, color) {
    const flat = [tip[0], tip[1], 0];
    const head = Math.min(0.14, norm(flat));
    const back = subtract(tip, scale(unit(flat), head));
    const side = scale(unit([-tip[1], tip[0], 0]), 0.38 * head);
    this.outline([from, back]);
    this.stroke(color, 2.5);
    this.outline([tip, add(back, side), subtract(back, side)]);
    this.fill(color);
  }

  /** Beside the tip and not beyond it, since arrows often lie along one another. A body axis has
   * its label on the other side from a vector's. */
  drawLabel(text, tip, color) {
    const side = scale(unit([-tip[1], tip[0], 0]), "xyz".includes(text) ? -1 : 1);
    const offset = (11 + 3 * text.length * Math.abs(side[0])) / this.pixels;
    this.drawText(text, add(tip, scale(side, offset)), color, "600 15px");
  }

  drawText(text, point, color, size) {
    const { pen } = this;
    Object.assign(pen, { font: `${size} system-ui, sans-serif`, strokeStyle: "white", lineWidth: 3, fillStyle: color });
    pen.strokeText(text, ...this.onCanvas(point));
    pen.fillText(text, ...this.onCanvas(point));
  }
}
