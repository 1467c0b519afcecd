// Work on the map: tools that add things, and dragging a bus. opf/dashboard/plan/building.py makes the edits.

import { busesOf, linesOf } from "./labels.js";

const TOOLS = {
  buses: ["Bus", "Click where the bus should stand."],
  lines: ["Line", "Click one bus, then another."],
  generators: ["Generator", "Click the bus to put it on."],
  loads: ["Load", "Click the bus to put it on."],
};
const LEAST_DRAG = 5; // pixels
const SVG = "http://www.w3.org/2000/svg";

export function updateBuilder(plot) {
  const { building } = plot.latest.data;
  if (building) (plot.builder ??= new Builder(plot)).update(building);
}

class Builder {
  tool = "";
  first = null; // the bus that a line starts at
  unanswered = [];

  constructor(plot) {
    this.plot = plot;
    this.bar = Object.assign(document.createElement("div"), { className: "opf-tools" });
    this.bar.append("Draw");
    this.buttons = {};
    for (const [tool, [title]] of Object.entries(TOOLS)) {
      const button = Object.assign(document.createElement("button"), { textContent: title, type: "button" });
      button.setAttribute("aria-label", `Draw a ${title.toLowerCase()} on the map`);
      button.onclick = () => this.take(this.tool === tool ? "" : tool);
      this.buttons[tool] = this.bar.appendChild(button);
    }
    this.hint = this.bar.appendChild(document.createElement("span"));
    this.hint.role = "status";
    this.ghost = document.createElementNS(SVG, "svg");
    this.ghost.classList.add("opf-ghost");
    plot.before(this.bar);
    plot.after(this.ghost);
    // These come before Plotly's own listeners, which would pan the map.
    plot.addEventListener("pointerdown", (event) => this.press(event), true);
    for (const kind of ["mousedown", "touchstart"]) {
      plot.addEventListener(kind, (event) => this.held && (event.stopPropagation(), event.preventDefault()), true);
    }
    plot.addEventListener("pointermove", (event) => this.move(event));
    plot.addEventListener("pointerup", (event) => this.release(event));
    plot.addEventListener("pointercancel", () => this.take(this.tool));
    const escape = (event) => {
      if (!plot.isConnected) document.removeEventListener("keydown", escape);
      else if (event.key === "Escape") this.take("");
    };
    document.addEventListener("keydown", escape);
  }

  update(building) {
    const wasBlank = this.building?.blank;
    this.building = building;
    this.unanswered = this.unanswered.filter((action) => action.id > building.answered);
    this.bar.hidden = !building.tools;
    this.buttons.buses.disabled = !building.places;
    if (building.blank && !wasBlank) this.take("buses");
    else if (this.buttons[this.tool]?.disabled) this.take("");
    else if (!this.held && !this.first) this.take(this.tool);
  }

  take(tool, hint) {
    Object.assign(this, { tool, first: null, held: null });
    for (const [name, button] of Object.entries(this.buttons)) button.ariaPressed = name === tool;
    const close = this.plot.data?.some((trace) => trace.name === "Buses" && !trace.text);
    const idle = `Click to select.${!this.building.places ? "" : ` Drag a ${close ? "selected " : ""}bus to move it.`}`;
    this.hint.textContent = hint ?? (tool ? `${TOOLS[tool][1]} Esc to stop.` : idle);
    this.plot.classList.toggle("opf-drawing", Boolean(tool));
    if (!this.unanswered.length) this.ghost.replaceChildren();
  }

  // The server answers in its own time, so every action is sent again until it has.
  send(action) {
    const id = (this.latestId = Math.max(Date.now(), (this.latestId ?? 0) + 1, this.building.answered + 1));
    this.unanswered.push({ id, ...action });
    this.plot.latest.tell("built", [...this.unanswered]);
  }

  where(event) {
    const { xaxis, yaxis } = this.plot._fullLayout, box = this.plot.getBoundingClientRect();
    const x = event.clientX - box.x, y = event.clientY - box.y;
    const gap = (bus) => Math.hypot(bus.x - x, bus.y - y) - Math.max(bus.r, 5) - 3;
    const bus = busesOf(this.plot).reduce((best, each) => (gap(each) < (best ? gap(best) : 0) ? each : best), null);
    // As many digits as the screen can tell apart.
    const digits = Math.max(0, Math.min(12, Math.ceil(Math.log10(Math.abs(xaxis._m)))));
    const inside = [[x, xaxis], [y, yaxis]].map(([at, axis]) => Math.min(Math.max(at - axis._offset, 0), axis._length));
    const place = [xaxis.p2d(inside[0]), yaxis.p2d(inside[1])].map((each) => Number(each.toFixed(digits)));
    return { x: xaxis._offset + inside[0], y: yaxis._offset + inside[1], bus, place };
  }

  press(event) {
    this.held = null;
    if (event.button || !event.target.classList.contains("nsewdrag")) return;
    const at = this.where(event);
    // Where buses lie close, most presses on one are meant to pan.
    const movable = at.bus && this.building.places && (at.bus.r > 10 || at.bus.element === this.building.selected);
    if (!this.tool && !movable) return;
    this.held = at;
    this.plot.setPointerCapture(event.pointerId);
    Plotly.Fx.unhover(this.plot);
  }

  move(event) {
    if (!this.held && !this.first) return;
    const at = this.where(event), from = this.first ?? this.held.bus;
    if (this.tool === "lines" && from) this.sketch(at, [from]);
    else if (this.isDrag(at)) this.sketch(at, this.neighbours(from), from.r);
  }

  release(event) {
    if (!this.held) return;
    const at = this.where(event), dragged = this.isDrag(at), { tool, held } = this;
    const from = this.first ?? held.bus;
    this.held = null;
    if (dragged) this.send({ move: from.element, place: at.place });
    else if (!tool) this.plot.latest.tell("clicked", from.element);
    else if (tool === "buses" && !at.bus) {
      this.sketch(at, [], 13);
      this.send({ add: tool, place: at.place });
    } else if (tool === "buses") this.take(tool, "A bus stands there already. Click an empty spot.");
    else if (!at.bus) this.take(tool, `There is no bus there. ${TOOLS[tool][1]}`);
    else if (tool !== "lines") this.send({ add: tool, buses: [at.bus.element] });
    else if (from && from.element !== at.bus.element) {
      this.send({ add: tool, buses: [from.element, at.bus.element] });
      this.take(tool);
    } else {
      this.first = at.bus;
      this.hint.textContent = "Now click the bus at the other end. Esc to stop.";
      this.sketch(at.bus, [], at.bus.r + 4);
    }
  }

  isDrag(at) {
    const { held, tool } = this;
    return held?.bus && (!tool || tool === "buses") && Math.hypot(at.x - held.x, at.y - held.y) > LEAST_DRAG;
  }

  neighbours(bus) {
    const isAt = (end) => Math.hypot(end.x - bus.x, end.y - bus.y) < bus.r;
    return linesOf(this.plot).flatMap(({ a, b }) => (isAt(a) ? [b] : isAt(b) ? [a] : []));
  }

  // What letting go will give: lines from `others` to a circle.
  sketch(at, others, r = 4) {
    const shape = (name, attributes) => {
      const node = document.createElementNS(SVG, name);
      for (const pair of Object.entries(attributes)) node.setAttribute(...pair);
      return node;
    };
    this.ghost.style.top = `${this.plot.offsetTop}px`;
    const lines = others.map(({ x, y }) => shape("line", { x1: x, y1: y, x2: at.x, y2: at.y }));
    this.ghost.replaceChildren(...lines, shape("circle", { cx: at.x, cy: at.y, r }));
  }
}
