// A chart as a file: whole whatever the zoom, dark on white whatever the theme.

import { placeLabels } from "./labels.js";

const WIDTH = 720; // pixels, which with DOTS give 18 cm at 300 dpi
const DOTS = 3;

export function downloadButtons(plot) {
  return ["svg", "png"].map((format) => {
    const text = format.toUpperCase(), icon = { svg: `<span class="opf-format">${text}</span>` };
    return { name: format, title: `Download as ${text}`, icon, click: () => download(plot, format) };
  });
}

async function download(plot, format) {
  const { figure, fileName, isMap } = plot.latest.data;
  const { data, layout } = JSON.parse(figure);
  const width = Math.max(WIDTH, isMap ? 0 : Math.min(plot.clientWidth, 1.4 * WIDTH));
  const height = isMap ? 0.78 * width : plot.clientHeight + 16;
  // An image has none of the page's web fonts, so it is laid out in one that it does have.
  layout.font.family = "Arial, Helvetica, sans-serif";
  for (const side of "lrtb") layout.margin[side] = (layout.margin[side] ?? 0) + (isMap && side === "b" ? 0 : 8);
  const copy = document.body.appendChild(document.createElement("div"));
  copy.style = "position: fixed; left: -9999px; top: 0";
  try {
    await Plotly.newPlot(copy, data.filter((trace) => trace.meta !== "selection"), { ...layout, width, height, paper_bgcolor: "white" }, { staticPlot: true });
    placeLabels(copy);
    let file = new Blob([Plotly.Snapshot.toSVG(copy)], { type: "image/svg+xml" });
    if (format === "png") file = await painted(file, width, height);
    const link = Object.assign(document.createElement("a"), { download: `${fileName}.${format}` });
    link.href = URL.createObjectURL(file);
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } finally {
    Plotly.purge(copy);
    copy.remove();
  }
}

async function painted(svg, width, height) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: DOTS * width, height: DOTS * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
