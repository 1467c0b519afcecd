// Move the map's labels to where there is room. Only a browser knows how large they are.
// A label that has no room is hidden until the visitor zooms in, and its hover still has the number.

const GAP = 3; // pixels
const TURNS = 16;
const BAND = 9; // pixels: a line that is drawn this far to each side is at its limit, or marked

function pixels(plot) {
  const { xaxis, yaxis } = plot._fullLayout;
  return (x, y) => ({ x: xaxis._offset + xaxis.d2p(x), y: yaxis._offset + yaxis.d2p(y) });
}

// Every bus that is drawn, in pixels from the chart's corner.
export function busesOf(plot, data = plot.data) {
  const at = pixels(plot);
  return data.filter((trace) => trace.name === "Buses").flatMap((trace) =>
    trace.x.map((x, i) => ({ ...at(x, trace.y[i]), r: trace.marker.size[i] / 2, element: trace.customdata[i] })));
}

export function linesOf(plot, scale = 1, data = plot.data) {
  const at = pixels(plot);
  const lines = data.find((trace) => trace.meta?.lines)?.meta.lines ?? [];
  return lines.map(([x0, y0, x1, y1, room, of]) => ({ a: at(x0, y0), b: at(x1, y1), room: room * scale, of }));
}

// `scale` is how much the signs were enlarged. `data` is drawn in `root`, by Plotly unless given.
export function placeLabels(plot, scale = 1, data = plot.data, root = plot) {
  const traces = data.filter((trace) => trace.meta?.labels);
  if (!traces.length) return;
  const { xaxis, yaxis } = plot._fullLayout;
  const buses = busesOf(plot, data), lines = linesOf(plot, scale, data);
  // Lines with a band choose first, and then buses. All are measured before any is moved, which is far quicker.
  const labels = traces.flatMap((trace) => measured(plot, root, trace, scale)).sort((a, b) => turn(a) - turn(b));
  const placed = [];
  const within = (middle, half, { _offset, _length }) => middle - half >= _offset && middle + half <= _offset + _length;
  const fits = (box) =>
    within(box.x, box.w, xaxis) && within(box.y, box.h, yaxis) && !buses.some((bus) => distance(box, bus) < bus.r + 1);
  for (const label of labels) {
    const near = lines.filter((line) => toLine(label, line) < 4 * (label.w + label.h + label.room) + length(label.along));
    label.choices = (label.along ? besideLine(label) : aroundBus(label))
      .filter((box) => fits(box) && isItsOwn(box, label, near, buses));
    for (const box of label.choices) box.cost += clutter(box, label, near, buses);
    label.choices.sort((a, b) => a.cost - b.cost);
  }
  const free = (box, but) => placed.filter((other) => other !== but && overlap(box, other.box));
  for (const label of labels) {
    label.box = label.choices.find((box) => !free(box).length) ?? madeRoom(label, free);
    if (label.box) placed.push(label);
  }
  for (const { node, box, centre } of labels) {
    node.style.visibility = box ? "" : "hidden";
    if (box) node.setAttribute("transform", `translate(${box.x - centre.x},${box.y - centre.y})`);
  }
}

// A place that is free once the one label on it has moved to another of its own.
function madeRoom(label, inTheWay) {
  for (const box of label.choices) {
    const [other, ...more] = inTheWay(box);
    const next = !more.length && other.choices.find((each) => !overlap(each, box) && !inTheWay(each, other).length);
    if (next) {
      other.box = next;
      return box;
    }
  }
}

function measured(plot, root, trace, scale) {
  const at = pixels(plot), { room, dx, dy, line } = trace.meta.labels, { xaxis, yaxis } = plot._fullLayout;
  return [...root.querySelectorAll(`.trace${trace.uid} .textpoint`)].map((group, i) => {
    const node = group.firstChild, box = node.getBBox();
    const own = at(trace.x[i], trace.y[i]), end = dx && at(trace.x[i] + dx[i], trace.y[i] + dy[i]);
    // Plotly counts from the plotting area's corner, and shifts each text.
    const { e, f } = group.transform.baseVal.consolidate()?.matrix ?? { e: 0, f: 0 };
    const [left, top] = root === plot ? [xaxis._offset + e, yaxis._offset + f] : [0, 0];
    return {
      ...own, node, w: box.width / 2, h: box.height / 2 - 1, room: room[i] * scale,
      centre: { x: left + box.x + box.width / 2, y: top + box.y + box.height / 2 },
      line: line?.[i], along: end && { x: end.x - own.x, y: end.y - own.y },
    };
  });
}

function aroundBus(label) {
  const boxes = [];
  for (const further of [0, 7]) {
    for (let step = 0; step < TURNS; step++) {
      const angle = (2 * Math.PI * step) / TURNS, way = { x: Math.cos(angle), y: Math.sin(angle) };
      const box = { w: label.w, h: label.h, cost: further / 5 + (step % 4 ? 0.3 : 0) };
      let reach = label.room;
      do Object.assign(box, { x: label.x + way.x * reach, y: label.y + way.y * reach++ });
      while (distance(box, label) < label.room + GAP + further);
      boxes.push(box);
    }
  }
  return boxes;
}

function besideLine({ x, y, w, h, room, along }) {
  const size = length(along) || 1, across = { x: -along.y / size, y: along.x / size };
  const reach = Math.max(room, 5) + GAP + Math.abs(across.x) * w + Math.abs(across.y) * h;
  const asides = room >= BAND ? [reach, -reach, 0] : [reach, -reach]; // on the band, if need be
  return [0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45].flatMap((share) => asides.map((aside) => ({
    x: x + share * along.x + aside * across.x, y: y + share * along.y + aside * across.y, w, h, cost: Math.abs(share),
  })));
}

// A label that is as near to another line, or another bus, would be read as that one's.
function isItsOwn(box, label, lines, buses) {
  if (!label.along) {
    const own = distance(box, label) - label.room;
    return buses.every((bus) => (bus.x === label.x && bus.y === label.y) || distance(box, bus) - bus.r > own - 1);
  }
  const gap = (line) => toLine(box, line) - line.room;
  const own = Math.min(...lines.filter((line) => line.of === label.line).map(gap));
  return lines.every((line) => line.of === label.line || gap(line) > own + GAP);
}

// Lying on a line makes a label hard to read, and lying by another bus makes it seem that one's.
function clutter(box, label, lines, buses) {
  let cost = 0;
  for (const line of lines) {
    const nearest = nearestOn(line, box), gap = distance(box, nearest) - line.room;
    if (gap < 1.5) cost += 2 + line.room;
    else if (gap < 9 && label.along) cost += 0.5;
  }
  for (const bus of buses) {
    if (bus.x !== label.x || bus.y !== label.y) cost += Math.max(0, 12 - distance(box, bus) + bus.r) / 2;
  }
  return cost;
}

const turn = (label) => (!label.along ? 1 : label.room >= BAND ? 0 : 2);
const length = (way) => (way ? Math.hypot(way.x, way.y) : 0);
const overlap = (a, b) => Math.abs(a.x - b.x) < a.w + b.w + GAP && Math.abs(a.y - b.y) < a.h + b.h + 2;
const distance = (box, point) =>
  Math.sqrt(Math.max(Math.abs(point.x - box.x) - box.w, 0) ** 2 + Math.max(Math.abs(point.y - box.y) - box.h, 0) ** 2);

function toLine(point, line) {
  const nearest = nearestOn(line, { ...point, w: 1, h: 1 });
  return Math.hypot(nearest.x - point.x, nearest.y - point.y);
}

// Nearest as measured in the box's own width and height.
function nearestOn({ a, b }, { x, y, w, h }) {
  const dx = (b.x - a.x) / w, dy = (b.y - a.y) / h;
  const share = Math.min(1, Math.max(0, (((x - a.x) / w) * dx + ((y - a.y) / h) * dy) / (dx * dx + dy * dy || 1)));
  return { x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y) };
}
