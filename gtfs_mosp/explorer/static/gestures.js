// This script turns clicks, taps and keys on the map into moves of the view and choices of places.

const REACH_PX = { mouse: 14, touch: 26, keyboard: 60 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };

function pixelOf(event, node) {
  const box = node.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** Call `act` with the pixel of each click or tap that was no drag, and how far off it may be. */
function onTap(node, act) {
  let pressed = null;
  node.addEventListener("pointerdown", (event) => (pressed = event), true);
  node.addEventListener("click", (event) => {
    const reach = REACH_PX[pressed?.pointerType] ?? REACH_PX.mouse;
    const moved = pressed ? Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) : 0;
    if (moved < reach / 2) act(pixelOf(event, node), reach);
  }, true);
}

/** Return the index of the point that is nearest to a point and within reach of it, or -1. */
function nearest(points, [x, y], reach) {
  let found = -1;
  points.forEach((point, index) => {
    const gap = Math.hypot(point[0] - x, point[1] - y);
    if (gap < reach) [found, reach] = [index, gap];
  });
  return found;
}

function connectGestures(map, choose, describe) {
  const [node, tip] = [map.element, $("tip")];
  const showTip = ([left, top], reach) => {
    const text = describe(map.pointAt(left, top), reach * map.resolution);
    Object.assign(tip, { textContent: text ?? "", hidden: !text });
    tip.style.left = `${Math.max(0, Math.min(left + 12, node.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(top + 12, node.clientHeight - tip.offsetHeight)}px`;
    node.style.cursor = text ? "pointer" : "";
  };

  onTap(node, (pixel, reach) => choose(map.pointAt(...pixel), reach * map.resolution));
  node.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && !event.buttons) showTip(pixelOf(event, node), REACH_PX.mouse);
    else tip.hidden = true;
  }, true);
  for (const type of ["pointerleave", "blur", "wheel"]) node.addEventListener(type, () => (tip.hidden = true), { passive: true });

  node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = REACH_PX.keyboard * map.resolution;
    if (event.key in ARROWS) map.look(map.centre.map((at, axis) => at + step * ARROWS[event.key][axis]), map.resolution);
    else if (event.key in ZOOMS) map.zoom(ZOOMS[event.key]);
    else if (event.key === "Enter") choose(map.centre, step);
    else return;
    event.preventDefault();
    showTip(map.size.map((length) => length / 2), REACH_PX.keyboard);
  });
}
