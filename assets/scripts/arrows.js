// Let the map's arrowheads travel along their lines.

const LAP = 1800; // ms
const STEPS = 45; // in a lap: smooth enough, and less work than every frame of the screen
const still = matchMedia("(prefers-reduced-motion: reduce)");

// `data` is drawn in `root`, by Plotly unless given.
export function moveArrows(plot, wanted, data = plot.data, root = plot) {
  for (const animation of plot.animations ?? []) animation.cancel();
  plot.animations = [];
  if (!wanted || still.matches) return;
  const scale = Math.abs(plot._fullLayout.xaxis._m);
  for (const trace of data.filter((each) => each.meta?.moves)) {
    for (const [at, node] of root.querySelectorAll(`.trace${trace.uid} .point`).entries()) {
      const i = node.__data__?.i ?? at, size = trace.marker.size[i];
      const reach = Math.min(0.22 * scale * trace.meta.moves[i], 45), angle = (trace.marker.angle[i] * Math.PI) / 180;
      if (reach < size / 4) continue;
      const shift = (share) => `${share * reach * Math.sin(angle)}px ${-share * reach * Math.cos(angle)}px`;
      const animation = node.animate(
        { translate: [shift(-1), shift(1)], opacity: [0.3, 1, 1, 1, 1, 1, 1, 0.3] },
        { duration: LAP, iterations: Infinity, easing: `steps(${STEPS})` },
      );
      animation.startTime = 0; // so that a redrawn arrow goes on where it was
      plot.animations.push(animation);
    }
  }
}

export function whenMotionChanges(listener) {
  still.addEventListener("change", listener);
  return () => still.removeEventListener("change", listener);
}
