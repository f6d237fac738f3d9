// Draws the plan that page.py puts into the page. Points are flat arrays: x, y, x, y, in metres.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const canvas = byId("plan");
const context = canvas.getContext("2d");
const PIXELS_PER_POINT = 1.4;
const REACH = 8; // pixels within which a click takes an outline
const CLICK = 4; // pixels that a pointer may move in a click
const STEP = 1.6; // of zoom, for a button or a key
const MOST_LABELS = 250;

const view = { x: 0, y: 0, scale: 1 }; // the place in the middle, and pixels to a metre
const hidden = new Set();
const pointers = new Map();
let group, chosen, moved, pending;
let width = 0, height = 0;

// Geometry

const toScreen = (x, y) => [
  width / 2 + (x - view.x) * view.scale,
  height / 2 - (y - view.y) * view.scale,
];
const toPlan = (x, y) => [
  view.x + (x - width / 2) / view.scale,
  view.y - (y - height / 2) / view.scale,
];

function unpack(text) {
  return new Float32Array(Uint8Array.from(atob(text), (each) => each.charCodeAt(0)).buffer);
}

function boundsOf(points) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  points.forEach((value, at) => {
    bounds[at % 2] = Math.min(bounds[at % 2], value);
    bounds[2 + (at % 2)] = Math.max(bounds[2 + (at % 2)], value);
  });
  return bounds;
}

function* edgesOf(points) {
  for (let at = 0; at + 3 < points.length; at += 2) yield points.slice(at, at + 4);
}

function distanceTo(points, x, y) {
  let least = Infinity;
  for (const [x0, y0, x1, y1] of edgesOf(points)) {
    const dx = x1 - x0, dy = y1 - y0;
    const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(Math.max(along, 0), 1);
    least = Math.min(least, Math.hypot(x0 + share * dx - x, y0 + share * dy - y));
  }
  return least;
}

function contains(ring, x, y) {
  let inside = false;
  for (const [x0, y0, x1, y1] of edgesOf(ring)) {
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
  }
  return inside;
}

const isShown = (object) => object.lines.some(([kind]) => !hidden.has(kind));

// The thing that holds the point wins over a wall beside it, and else the nearest outline does.
function objectAt(x, y) {
  let best = null, least = REACH / view.scale;
  for (const object of group.objects.filter(isShown)) {
    const distance = contains(object.area, x, y) ? 0 : distanceTo(object.path, x, y);
    if (distance < least) [best, least] = [object, distance];
  }
  return best;
}

// Drawing

function trace(points) {
  context.beginPath();
  for (let at = 0; at < points.length; at += 2) context.lineTo(...toScreen(points[at], points[at + 1]));
}

function stroke(points, [colour, thickness, dashed]) {
  trace(points);
  context.strokeStyle = colour;
  context.lineWidth = PIXELS_PER_POINT * thickness;
  context.setLineDash(dashed ? [6, 4] : []);
  context.stroke();
}

function drawDots(kind) {
  const dots = group[kind], [left, bottom] = toScreen(group.bounds[0], group.bounds[1]);
  const size = view.scale > 100 ? 2.5 : 1.5;
  context.fillStyle = data.dots[kind];
  for (let at = 0; at < dots.length; at += 2) {
    const x = left + dots[at] * view.scale, y = bottom - dots[at + 1] * view.scale;
    if (x > 0 && x < width && y > 0 && y < height) {
      context.fillRect(x - size / 2, y - size / 2, size, size);
    }
  }
}

// Writes the text unless it would be out of view or cover another, and says whether it did.
function label(taken, text, x, y, turn, colour) {
  const along = context.measureText(text).width / 2 + 2, across = 7;
  const cos = Math.abs(Math.cos(turn)), sin = Math.abs(Math.sin(turn));
  const dx = along * cos + across * sin, dy = along * sin + across * cos;
  if (taken.length >= MOST_LABELS || x < 0 || x > width || y < 0 || y > height) return false;
  if (taken.some((o) => Math.abs(o.x - x) < o.dx + dx && Math.abs(o.y - y) < o.dy + dy)) return false;
  taken.push({ x, y, dx, dy });
  context.save();
  context.translate(x, y);
  context.rotate(turn);
  context.strokeText(text, 0, 0);
  context.fillStyle = colour;
  context.fillText(text, 0, 0);
  context.restore();
  return true;
}

function drawLabels(objects) {
  const taken = [];
  Object.assign(context, { font: "12px sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { strokeStyle: "white", lineWidth: 3 });
  context.setLineDash([]);
  for (const object of objects.filter((each) => each.label)) {
    const [left, bottom, right, top] = object.bounds;
    const [across, up] = [right - left, top - bottom].map((each) => each * view.scale);
    const inside = across > context.measureText(object.label).width + 20 && up > 40;
    const [x, y] = toScreen((left + right) / 2, inside ? (bottom + top) / 2 : top);
    const texts = Math.max(across, up) > REACH ? [object.label, object.number] : [object.number];
    texts.some((text) => label(taken, text, x, inside ? y : y - 10, 0, data.pens.observed[0]));
  }
  for (const object of objects) {
    for (const [edge, text] of object.lengths) {
      const [x0, y0] = toScreen(object.path[2 * edge], object.path[2 * edge + 1]);
      const [x1, y1] = toScreen(object.path[2 * edge + 2], object.path[2 * edge + 3]);
      const length = Math.hypot(x1 - x0, y1 - y0);
      if (length < 8 * text.length) continue;
      const x = (x0 + x1) / 2 - (11 * (y1 - y0)) / length;
      const y = (y0 + y1) / 2 + (11 * (x1 - x0)) / length;
      label(taken, text, x, y, Math.atan((y1 - y0) / (x1 - x0)), "#222");
    }
  }
}

function drawScale() {
  const most = 160 / view.scale, power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  byId("scale").textContent = `${Number(metres.toPrecision(1))} m`;
  byId("scale").style.width = `${metres * view.scale}px`;
}

function draw() {
  pending = false;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  const objects = group.objects.filter(isShown);
  context.fillStyle = data.fill;
  for (const object of objects.filter((each) => each.filled)) {
    trace(object.path);
    context.fill();
  }
  if (chosen) stroke(chosen.path, ["#f0e442", 7, false]);
  for (const kind of ["echoes", "outliers"]) if (!hidden.has(kind)) drawDots(kind);
  for (const kind of Object.keys(data.pens).reverse()) {
    if (hidden.has(kind)) continue;
    for (const [own, points] of group.lines) if (own === kind) stroke(points, data.pens[kind]);
  }
  if (!hidden.has("dimensions")) drawLabels(objects);
  drawScale();
}

function redraw() {
  if (!pending) requestAnimationFrame(draw);
  pending = true;
}

// Moving about

function scaleFor([left, bottom, right, top]) {
  return Math.min(width / Math.max(right - left, 0.01), height / Math.max(top - bottom, 0.01));
}

function show(bounds, share) {
  view.x = (bounds[0] + bounds[2]) / 2;
  view.y = (bounds[1] + bounds[3]) / 2;
  view.scale = share * scaleFor(bounds);
  redraw();
}

const showAll = () => show(group.bounds, 0.88);

function pan(dx, dy) {
  view.x -= dx / view.scale;
  view.y += dy / view.scale;
  redraw();
}

// The place under the pixel (x, y) stays there.
function zoom(factor, x = width / 2, y = height / 2) {
  const place = toPlan(x, y);
  view.scale = Math.min(Math.max(view.scale * factor, scaleFor(group.bounds) / 20), 1e5);
  const [nowX, nowY] = toScreen(...place);
  pan(x - nowX, y - nowY);
}

canvas.onpointerdown = (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  moved = pointers.size > 1 ? Infinity : 0;
};

canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
  if (pointers.has(pointerId)) {
    const [lastX, lastY] = pointers.get(pointerId);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    const apart = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
    if (other) zoom(apart(x, y) / apart(lastX, lastY), ...other);
    else pan(x - lastX, y - lastY);
    moved += Math.hypot(x - lastX, y - lastY);
    pointers.set(pointerId, [x, y]);
  }
  byId("pointer").textContent = `(${toPlan(x, y).map((each) => each.toFixed(3)).join(", ")}) m`;
};

canvas.onpointerup = ({ pointerId, offsetX, offsetY }) => {
  if (pointers.delete(pointerId) && moved < CLICK) choose(objectAt(...toPlan(offsetX, offsetY)));
};
canvas.onpointercancel = (event) => pointers.delete(event.pointerId);

canvas.onwheel = (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1); // some browsers count in lines
  zoom(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
};

canvas.onkeydown = (event) => {
  const action = {
    ArrowLeft: () => pan(60, 0),
    ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60),
    ArrowDown: () => pan(0, -60),
    "+": () => zoom(STEP),
    "-": () => zoom(1 / STEP),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};

byId("in").onclick = () => zoom(STEP);
byId("out").onclick = () => zoom(1 / STEP);
byId("fit").onclick = showAll;

// The panel. Strings are appended as text, never as markup.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function choose(object) {
  chosen = object;
  for (const each of group.objects) each.button?.setAttribute("aria-pressed", each === object);
  const rows = object?.figures.flatMap(([name, text]) => [element("dt", name), element("dd", text)]);
  byId("details").replaceChildren(
    ...(object
      ? [element("h2", object.title), element("dl", ...rows), element("pre", object.edges)]
      : [element("p", "Click an outline for its figures. Scroll to zoom, and drag to move.")]),
    element("small", object ? "± is one standard deviation." : ""),
  );
  redraw();
}

function listThings() {
  const things = group.objects.filter((each) => each.label);
  for (const object of things) {
    object.button = element("button", element("span", object.label), element("small", object.status));
    object.button.onclick = () => {
      choose(object);
      show(object.bounds, 0.4);
    };
  }
  byId("things").replaceChildren(...(things.length ? things.map((each) => each.button) : ["None."]));
}

function listKinds() {
  const lines = Object.keys(data.pens).filter((kind) => group.lines.some(([own]) => own === kind));
  const dots = ["echoes", "outliers"].filter((kind) => group[kind].length);
  const boxes = [...lines, ...dots, "dimensions"].map((kind) => {
    const box = Object.assign(element("input"), { type: "checkbox", name: kind });
    const sample = element("i"), [colour, , dashed] = data.pens[kind] ?? [data.dots[kind]];
    const style = kind in data.dots ? "dotted" : dashed ? "dashed" : "solid";
    sample.style.borderTop = `3px ${style} ${colour}`;
    box.checked = !hidden.has(kind);
    box.onchange = () => {
      hidden[box.checked ? "delete" : "add"](kind);
      redraw();
    };
    return element("label", box, colour ? sample : "", kind);
  });
  byId("key").replaceChildren(...boxes);
}

function openGroup(index) {
  group = data.groups[index];
  byId("source").textContent = `${data.source}, in ${group.frame}.`;
  listThings();
  listKinds();
  choose(null);
  showAll();
}

for (const each of data.groups) {
  each.echoes = unpack(each.echoes);
  each.outliers = unpack(each.outliers);
  each.lines = each.objects.flatMap((object) => object.lines);
  each.lines.push(...each.tracks.map((track) => ["track", track]));
  for (const object of each.objects) object.bounds = boundsOf([...object.path, ...object.area]);
  byId("groups").append(element("option", each.name));
}
byId("groups").hidden = data.groups.length < 2;
byId("groups").onchange = (event) => openGroup(event.target.selectedIndex);
byId("notes").append(...(data.notes.length ? data.notes.map((note) => element("p", note)) : ["None."]));

// A page in a hidden frame has no size at first, and is fitted once it gets one.
function resize() {
  const hadNoSize = !(width && height);
  [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (hadNoSize) showAll();
  else redraw();
}
openGroup(0);
resize();
new ResizeObserver(resize).observe(canvas);
