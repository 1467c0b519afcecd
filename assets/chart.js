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

async function draw(plot) {
  const Plotly = await loadPlotly(plot.latest.data.script);
  const { data } = plot.latest;
  const figure = themed(data, plot);
  const drawn = [data.figure, data.view, data.height, figure.layout.font.color].join();
  if (drawn === plot.drawn) return;
  const first = !plot.drawn;
  plot.drawn = drawn;
  const isMap = figure.layout.dragmode === "pan";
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
