// A slider and a play button under a chart that has a figure for each hour.

const PACE = 700; // ms for each figure

// `show` is called with the text of the figure to draw. Returns the present one's, if there are any.
export function updatePlayer(plot, show) {
  const { frames } = plot.latest.data;
  if (!frames) {
    plot.player?.bar.remove();
    plot.player = null;
    return null;
  }
  const player = (plot.player ??= build(plot, show));
  player.slider.max = frames.figures.length - 1;
  if (player.start !== frames.start) player.slider.value = player.start = frames.start;
  return player.current();
}

function build(plot, show) {
  const make = (tag, more) => Object.assign(document.createElement(tag), more);
  const bar = make("div", { className: "opf-player" }), title = make("output");
  const slider = make("input", { type: "range", min: 0, step: 1, ariaLabel: "Hour" });
  const button = make("button", { type: "button", textContent: "▶ Play" });
  let timer = null;

  function current() {
    const { figures, titles } = plot.latest.data.frames, at = Number(slider.value);
    title.textContent = slider.ariaValueText = titles[at];
    return figures[at];
  }
  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "▶ Play";
  }
  function step() {
    if (!bar.isConnected) return pause();
    slider.value = (Number(slider.value) + 1) % (Number(slider.max) + 1);
    show(current());
  }
  button.onclick = () => {
    if (timer) return pause();
    timer = setInterval(step, PACE);
    button.textContent = "❚❚ Pause";
    step();
  };
  slider.oninput = () => {
    pause();
    show(current());
  };
  bar.append(button, slider, title);
  plot.parentElement.before(bar);
  return { bar, slider, current };
}
