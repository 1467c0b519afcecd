// Let the map's arrowheads travel along their lines.

const LAP = 1800; // ms
const STEPS = 45; // in a lap: smooth enough, and less work than every frame of the screen
const still = matchMedia("(prefers-reduced-motion: reduce)");

export function moveArrows(plot, wanted) {
  for (const animation of plot.animations ?? []) animation.cancel();
  plot.animations = [];
  if (!wanted || still.matches) return;
  const scale = Math.abs(plot._fullLayout.xaxis._m);
  for (const trace of plot.data.filter((each) => each.meta?.moves)) {
    for (const node of plot.querySelectorAll(`.trace${trace.uid} .point`)) {
      const { i } = node.__data__, size = trace.marker.size[i];
      const reach = Math.min(0.22 * scale * trace.meta.moves[i], 45), angle = (trace.marker.angle[i] * Math.PI) / 180;
      if (reach < size / 4) continue;
      const at = (share) => `${share * reach * Math.sin(angle)}px ${-share * reach * Math.cos(angle)}px`;
      const animation = node.animate(
        { translate: [at(-1), at(1)], opacity: [0.3, 1, 1, 1, 1, 1, 1, 0.3] },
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
