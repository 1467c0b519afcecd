// The browser's half of opf/dashboard/widgets/chart.py.

import { moveArrows, whenMotionChanges } from "./arrows.js";
import { updateBuilder } from "./building.js";
import { downloadButtons } from "./downloads.js";
import { placeLabels } from "./labels.js";
import { updatePlayer } from "./player.js";
import { repaint, stopRepainting, surroundings } from "./repaint.js";

const PHONE = 480; // pixels
const MANY_POINTS = 3000; // as on a map of about 400 buses
const AXES = ["xaxis", "yaxis"];

function loadPlotly(address) {
  window.opfPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(window.Plotly);
    script.onerror = (error) => {
      window.opfPlotly = null;
      reject(error);
    };
    document.head.append(script);
  });
  return window.opfPlotly;
}

// The theme's colours and font, and how large a map's signs and type should be.
function lookOf(plot) {
  const style = getComputedStyle(plot), phone = plot.clientWidth < PHONE;
  const [ink, paper] = ["--st-text-color", "--st-background-color"].map((name) => style.getPropertyValue(name).trim());
  const room = plot.latest.data.forRoom ? Math.max(1, Math.min(plot.clientHeight / 360, plot.clientWidth / 620)) : 1;
  return { ink, paper, family: style.fontFamily, phone, signs: phone ? 0.75 : room, type: phone ? 0.88 : room };
}

function styled(text, { look, latest: { data } }) {
  for (const name of ["ink", "paper"]) text = text.replaceAll(`color":"${data[name]}"`, `color":"${look[name]}"`);
  const figure = JSON.parse(text);
  figure.layout.font = { ...figure.layout.font, family: look.family };
  figure.layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8a94a0", activecolor: "#2a8ccb" };
  if (data.isMap) scaled(figure, look.signs, look.type);
  if (data.isMap && look.phone) narrowed(figure);
  if (look.phone && figure.layout.meta?.phone) withoutReasons(figure);
  return figure;
}

// Signs and type in another size: smaller on a phone, and larger for a room.
function scaled({ data, layout }, signs, type) {
  const times = (size, factor) => (Array.isArray(size) ? size.map((each) => each * factor) : size * factor);
  const fonts = [layout.font, ...layout.annotations.map((note) => note.font)];
  for (const { marker, line, textfont } of data) {
    if (line) line.width *= signs;
    if (marker) marker.size = times(marker.size, signs);
    fonts.push(textfont, marker?.colorbar?.tickfont, marker?.colorbar?.title.font);
    if (marker?.colorbar) for (const part of ["thickness", "xpad"]) marker.colorbar[part] *= type;
  }
  for (const font of fonts) if (font) font.size *= type;
  for (const side of "tb") layout.margin[side] *= type;
  for (const note of layout.annotations) for (const part of ["xshift", "yshift"]) note[part] *= type;
  for (const shape of layout.shapes) {
    shape.line.width *= signs;
    for (const part of ["x0", "x1", "y0", "y1"]) shape[part] *= type;
  }
}

// On a phone, the colour bar has no room beside the key, and goes below it.
function narrowed({ data, layout }) {
  const bars = data.map((trace) => trace.marker?.colorbar).filter(Boolean);
  for (const bar of bars) bar.len = 1;
  if (bars.length) layout.margin.b += 46;
}

// A phone has no room for a sentence beside each bar. Selecting the bar still gives it.
function withoutReasons({ data, layout }) {
  const { share, title } = layout.meta.phone;
  data.pop();
  data.at(-1).x.fill(0.9);
  Object.assign(layout.xaxis2, { domain: [0, share], title: { ...layout.xaxis2.title, text: title } });
  layout.xaxis.domain = [share, 1];
}

// Until what has been drawn is on the screen, which a browser sees to between two frames.
async function painted() {
  for (let frames = 0; frames < 2; frames++) await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
}

async function draw(plot) {
  const Plotly = await loadPlotly(plot.latest.data.plotly);
  // The map is what people watch, so other charts let it be painted first.
  if (!plot.latest.data.isMap && !plot.frame) await painted();
  // Plotly would lose a click if it drew between the press and the release.
  while (plot._dragging && !plot._dragged) await painted();
  if (!plot.isConnected) return;
  const { data } = plot.latest, { isMap } = data, text = plot.frame ?? plot.played ?? data.figure;
  plot.look = lookOf(plot);
  const setting = JSON.stringify([data.view, data.height, data.moving, plot.look]), drawn = setting + text;
  const wasPainting = plot.painting;
  stopRepainting(plot);
  if (drawn !== plot.drawn) {
    const figure = styled(text, plot), across = String(figure.layout.xaxis?.range);
    const fits = plot.drawn?.startsWith(setting) && surroundings(figure) === plot.surroundings && across === plot.across;
    Object.assign(plot, { surroundings: surroundings(figure), across });
    // A map is painted at once where that is quicker. Plotly then draws the same, with its hovers.
    if (isMap && !wasPainting && !plot.played && (fits || isLarge(figure))) {
      plot.drawn = setting;
      if (!fits) await react(Plotly, plot, withoutPoints(styled(text, plot)));
      moveArrows(plot, data.moving && !plot.frame, figure.data, repaint(plot, figure));
      updateBuilder(plot);
      await painted();
      return draw(plot);
    }
    plot.drawn = drawn;
    await react(Plotly, plot, figure);
    if (!plot.listening) listen(plot);
    plot.dataset.draws = Number(plot.dataset.draws ?? 0) + 1;
  }
  if (plot.latest.data === data) plot.ariaBusy = false;
  updateBuilder(plot);
}

function react(Plotly, plot, figure) {
  const { view, isMap } = plot.latest.data;
  // Plotly's own way to keep a zoom fails where one axis is tied to the other.
  if (plot.zoom?.view === view) for (const axis of AXES) figure.layout[axis].range = [...plot.zoom[axis]];
  const home = { name: "home", title: "See it all", icon: Plotly.Icons.home, click: () => unzoom(plot) };
  // A new list of buttons would make Plotly start from nothing.
  plot.config ??= {
    scrollZoom: isMap,
    doubleClick: false,
    showTips: false,
    displaylogo: false,
    modeBarButtons: [[...(isMap ? ["zoomIn2d", "zoomOut2d", home] : []), ...downloadButtons(plot)]],
  };
  return Plotly.react(plot, figure.data, figure.layout, plot.config);
}

const isLarge = ({ data }) => data.reduce((points, trace) => points + trace.x.length, 0) > MANY_POINTS;

// The axes, legend, key and colour bar alone.
function withoutPoints({ data, layout }) {
  return { data: data.map((trace) => ({ ...trace, x: [null], y: [null], customdata: [""] })), layout };
}

function unzoom(plot) {
  Object.assign(plot, { zoom: null, drawn: "zoomed" });
  draw(plot);
}

function listen(plot) {
  plot.listening = true;
  const finish = () => {
    placeLabels(plot, plot.look.signs);
    moveArrows(plot, plot.latest.data.moving && !plot.frame);
  };
  finish();
  plot.on("plotly_afterplot", finish);
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes("range"))) return;
    const ranges = AXES.map((axis) => [axis, [...plot._fullLayout[axis].range]]);
    plot.zoom = { view: plot.latest.data.view, ...Object.fromEntries(ranges) };
  });
  plot.on("plotly_doubleclick", () => unzoom(plot));
  plot.on("plotly_click", ({ points }) => {
    const { data, tell } = plot.latest;
    if (data.clickable && points[0].customdata) tell("clicked", points[0].customdata);
  });
  const forget = whenMotionChanges(finish);
  document.fonts.ready.then(() => plot._fullLayout && finish());
  const observer = new ResizeObserver(() => {
    if (!plot.isConnected) {
      observer.disconnect();
      forget();
      Plotly.purge(plot);
      Object.assign(plot, { drawn: null, listening: false });
    } else if (Math.abs(plot.clientWidth - plot._fullLayout.width) > 1 ||
               Math.abs(plot.clientHeight - plot._fullLayout.height) > 1) {
      if (plot.clientWidth) Plotly.Plots.resize(plot).then(() => draw(plot));
    }
  });
  observer.observe(plot);
}

// Show a slider's figure in place of the page's own, or with null the page's own again.
export function showFrame(plot, text) {
  if (!plot?.latest || (plot.frame ?? null) === text) return;
  plot.frame = text;
  const figure = text && plot.drawn && styled(text, plot);
  if (!figure || surroundings(figure) !== plot.surroundings) return draw(plot);
  repaint(plot, figure);
  plot.dataset.draws++;
}

export default function ({ data, parentElement, setTriggerValue }) {
  let plot = parentElement.querySelector(".opf-chart");
  if (!plot) {
    const holder = Object.assign(document.createElement("div"), { className: "opf-chart-holder" });
    plot = Object.assign(document.createElement("div"), { className: "opf-chart" });
    parentElement.appendChild(holder).append(plot);
  }
  plot.style.height = data.height;
  plot.latest = { data, tell: setTriggerValue };
  plot.played = updatePlayer(plot, (text) => {
    plot.played = text;
    // A drag gives more figures than can be drawn, so only the last of each frame is.
    cancelAnimationFrame(plot.playing);
    plot.playing = requestAnimationFrame(() => draw(plot));
  });
  if (plot.frame) return;
  plot.ariaBusy = true;
  draw(plot);
}
