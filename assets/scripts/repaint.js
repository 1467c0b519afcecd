// Plotly takes about a tenth of a second to redraw a chart, which is too long for a slider or an edit.
// So while a figure has the axes, legend and key that Plotly drew, its traces are painted here.

import { placeLabels } from "./labels.js";

const LINE_SPACING = 1.3; // as Plotly's

// All of a figure that only Plotly can draw.
export function surroundings({ data, layout }) {
  const titles = [layout.xaxis.title, layout.xaxis2?.title, layout.yaxis.range, layout.yaxis.tickvals];
  const legend = data.filter((trace) => trace.showlegend ?? true).map((trace) => trace.name);
  const bars = data.map((trace) => trace.marker?.colorbar?.title).filter(Boolean);
  return JSON.stringify([titles, legend, bars, layout.annotations, layout.shapes, layout.margin]);
}

// Returns the tree that holds the painting.
export function repaint(plot, { data, layout }) {
  const full = plot._fullLayout, { xaxis, yaxis } = full;
  // A chart's bars have each frame's own range. A map has the visitor's zoom.
  const [low, high] = xaxis.fixedrange ? layout.xaxis.range : xaxis.range;
  const toX = {
    x: (x) => xaxis._offset + (xaxis._length * (x - low)) / (high - low),
    x2: (x) => full.xaxis2._offset + full.xaxis2.d2p(x),
  };
  const toY = (y) => yaxis._offset + yaxis.d2p(y);
  const colours = plot._fullData.find((trace) => trace.marker?.colorbar)?.marker.colorscale;
  const stacks = [[], []];
  const traces = data.filter((trace) => trace.marker?.opacity !== 0).map((trace) => {
    const points = trace.x.map((x, i) => x === null ? null : [toX[trace.xaxis ?? "x"](x), toY(trace.y[i])]);
    if (trace.type === "bar") return bars(trace, stacks, toX.x, toY);
    if (trace.mode === "lines") return lines(trace, points);
    const signs = trace.marker ? points.map((point, i) => marker(trace.marker, i, point, colours)) : [];
    const texts = trace.text ? points.map((point, i) => text(trace, i, point, layout.font)) : [];
    return `<g class="trace${trace.uid}">${signs.join("")}${texts.join("")}</g>`;
  });
  if (!plot.painting) {
    plot.painting = Object.assign(document.createElement("div"), { className: "opf-painting" });
    // In a tree of its own, the page's style rules need not be gone through for every frame.
    plot.appendChild(plot.painting).attachShadow({ mode: "open" });
    plot.classList.add("opf-repainted");
  }
  const view = `0 ${yaxis._offset} ${full.width} ${yaxis._length}`, root = plot.painting.shadowRoot;
  const place = `display: block; white-space: pre; margin-top: ${yaxis._offset}px`;
  root.innerHTML = `<svg viewBox="${view}" width="${full.width}" height="${yaxis._length}" style="${place}">${traces.join("")}</svg>`;
  placeLabels(plot, plot.look.signs, data, root);
  retick(plot, ".ytick text", layout.yaxis.ticktext);
  retick(plot, ".cbaxis text", data.find((trace) => trace.marker?.colorbar)?.marker.colorbar.ticktext);
  return root;
}

export function stopRepainting(plot) {
  if (!plot.painting) return;
  plot.painting.remove();
  plot.painting = null;
  plot.classList.remove("opf-repainted");
  for (const [node, markup] of plot.ticks ?? []) node.innerHTML = markup;
  plot.ticks = null;
}

function retick(plot, selector, texts) {
  plot.ticks ??= new Map();
  for (const [i, node] of texts ? plot.querySelectorAll(selector).entries() : []) {
    if (!plot.ticks.has(node)) plot.ticks.set(node, node.innerHTML);
    if (node.innerHTML !== texts[i]) node.innerHTML = texts[i];
  }
}

const item = (value, i) => (Array.isArray(value) ? value[i] : value);

function lines({ line }, points) {
  const path = points.map((point, i) => (point ? `${points[i - 1] ? "L" : "M"}${point}` : "")).join("");
  const dashes = line.dash === "dot" ? 'stroke-dasharray="3"' : "";
  return `<path d="${path}" fill="none" stroke="${line.color}" stroke-width="${line.width}" ${dashes}/>`;
}

function bars(trace, stacks, toX, toY) {
  return trace.x.map((size, i) => {
    const stack = stacks[Number(size < 0)], from = stack[i] ?? 0;
    stack[i] = from + size;
    const [top, bottom] = [-0.5, 0.5].map((side) => toY(trace.y[i] + side * trace.width));
    return `<path d="M${toX(from)},${top}H${toX(from + size)}V${bottom}H${toX(from)}Z" fill="${trace.marker.color}"/>`;
  }).join("");
}

function marker(look, i, [x, y], scale) {
  const r = item(look.size, i) / 2, symbol = item(look.symbol, i), colour = item(look.color, i);
  const fill = typeof colour === "number" ? shade(scale, (colour - look.cmin) / (look.cmax - look.cmin)) : colour;
  const style = `fill="${fill}" stroke="${look.line?.color ?? "none"}" stroke-width="${look.line?.width ?? 0}"`;
  if (symbol === "circle-open") return `<circle cx="${x}" cy="${y}" r="${r}" fill="none" stroke="${fill}" stroke-width="${look.line.width}"/>`;
  if (symbol === "square") return `<rect x="${x - r}" y="${y - r}" width="${2 * r}" height="${2 * r}" ${style}/>`;
  if (symbol !== "arrow") return `<circle cx="${x}" cy="${y}" r="${r}" ${style}/>`;
  const turned = `translate(${x},${y}) rotate(${look.angle[i]})`;
  return `<path class="point" d="M0,0L${-0.618 * r},${1.902 * r}H${0.618 * r}Z" transform="${turned}" ${style}/>`;
}

function shade(scale, share) {
  share = Math.min(Math.max(share, 0), 1);
  const at = Math.max(1, scale.findIndex(([level]) => level >= share));
  const [[low, first], [high, second]] = scale.slice(at - 1);
  return `color-mix(in srgb, ${first}, ${second} ${((100 * (share - low)) / (high - low)).toFixed(1)}%)`;
}

// A figure's texts have users' words escaped already, and no markup but <br>, <b> and <span>.
function text(trace, i, [x, y], font) {
  const size = trace.textfont?.size ?? font.size, colour = item(trace.textfont?.color, i) ?? font.color;
  const side = { "middle left": "end", "middle right": "start" }[trace.textposition] ?? "middle";
  const rows = trace.text[i].split("<br>").map((row, at) => {
    const spans = row.replace(/<b>/g, '<tspan font-weight="bold">').replace(/<span style="color:/g, '<tspan style="fill:');
    return `<tspan x="${x}" y="${y + size * (0.25 + LINE_SPACING * at)}">${spans.replace(/<\/(b|span)>/g, "</tspan>")}</tspan>`;
  });
  return `<g class="textpoint"><text font-size="${size}" fill="${colour}" text-anchor="${side}">${rows.join("")}</text></g>`;
}
