// The browser's half of opf/dashboard/chart.py.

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

// The figure, with its ink and paper colours swapped for the theme's.
function themed(data, plot) {
  const style = getComputedStyle(plot);
  const swap = (text, colour, variable) =>
    text.replaceAll(`color":"${colour}"`, `color":"${style.getPropertyValue(variable).trim()}"`);
  const inked = swap(data.figure, data.ink, "--st-text-color");
  const figure = JSON.parse(swap(inked, data.paper, "--st-background-color"));
  figure.layout.font = { ...figure.layout.font, family: style.fontFamily };
  figure.layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8a94a0", activecolor: "#2a8ccb" };
  figure.layout.uirevision = data.view || "kept";
  return figure;
}

// On a phone, a map gets smaller signs, and its colour bars lie above it.
function narrowed(figure) {
  const smaller = (size) => (Array.isArray(size) ? size.map(smaller) : size * 0.75);
  figure.data = figure.data.filter((trace) => trace.meta !== "detail");
  for (const { marker, line, textfont } of figure.data) {
    if (line) line.width = smaller(line.width);
    if (textfont) textfont.size = 11;
    if (marker) marker.size = smaller(marker.size);
    if (!marker?.colorbar) continue;
    Object.assign(marker.colorbar, { orientation: "h", x: 0.5, xanchor: "center", len: 0.9 });
    marker.colorbar.title.side = "top";
  }
  figure.layout.legend.yanchor = "top";
  for (const { line } of figure.layout.shapes) line.width = smaller(line.width);
  const [left, right] = figure.layout.xaxis.range;
  figure.layout.xaxis.range = [left - 0.04 * (right - left), right + 0.04 * (right - left)];
}

async function draw(plot) {
  const Plotly = await loadPlotly(plot.latest.data.script);
  // The map is what people watch, so other charts let it be painted first.
  if (!plot.latest.data.isMap) await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
  if (!plot.isConnected) return;
  const { data } = plot.latest;
  const figure = themed(data, plot);
  const drawn = [data.figure, data.view, data.height, figure.layout.font.color].join();
  if (drawn === plot.drawn) return;
  const first = !plot.drawn;
  plot.drawn = drawn;
  const { isMap } = data;
  if (isMap && plot.clientWidth < 480) narrowed(figure);
  await Plotly.react(plot, figure.data, figure.layout, {
    scrollZoom: isMap,
    doubleClick: "reset",
    showTips: false,
    displaylogo: false,
    modeBarButtons: [isMap ? ["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"] : ["toImage"]],
  });
  plot.dataset.draws = Number(plot.dataset.draws ?? 0) + 1;
  if (!first) return;
  plot.on("plotly_click", ({ points }) => {
    const { data, setTriggerValue } = plot.latest;
    if (data.clickable && points[0].customdata) setTriggerValue("clicked", points[0].customdata);
  });
  const observer = new ResizeObserver(() => {
    if (!plot.isConnected) {
      observer.disconnect();
      Plotly.purge(plot);
      plot.drawn = null;
    } else if (Math.abs(plot.clientWidth - plot._fullLayout.width) > 1 ||
               Math.abs(plot.clientHeight - plot._fullLayout.height) > 1) {
      if (plot.clientWidth) Plotly.Plots.resize(plot);
    }
  });
  observer.observe(plot);
}

export default function ({ data, parentElement, setTriggerValue }) {
  let plot = parentElement.querySelector(".opf-chart");
  if (!plot) {
    plot = Object.assign(document.createElement("div"), { className: "opf-chart" });
    parentElement.append(plot);
  }
  plot.style.height = data.height;
  plot.latest = { data, setTriggerValue };
  draw(plot);
}
