// Turns the mouse, fingers and keys on the picture into moves of the camera, with OpenSCAD's habits.

import type { Move, Range } from "../engine/protocol.js";

const DEGREES_PER_PIXEL = 0.45;
/** The natural logarithm of the zoom for a pixel of scrolling. */
const ZOOM_PER_PIXEL = 0.0014;
/** A press that moves fewer pixels than this is a click. */
const CLICK_SLACK = 4;

const KEYS: Record<string, Move> = {
  ArrowLeft: { orbit: [-10, 0] },
  ArrowRight: { orbit: [10, 0] },
  ArrowUp: { orbit: [0, -10] },
  ArrowDown: { orbit: [0, 10] },
  "+": { zoom: [0.2, [0, 0]] },
  "-": { zoom: [-0.2, [0, 0]] },
  Home: "viewAll",
};

/** `click` gets the place as shares of the width and the height. */
export function followGestures(target: HTMLElement, move: (move: Move) => void, click: (place: Range) => void): void {
  const pointers = new Map<number, Range>();
  let travel = 0;
  const inHeights = (x: number, y: number): Range => [x / target.clientHeight, y / target.clientHeight];
  const fromMiddle = (x: number, y: number) => inHeights(x - target.clientWidth / 2, y - target.clientHeight / 2);

  target.onpointerdown = (event) => {
    target.setPointerCapture(event.pointerId);
    travel = pointers.size > 0 ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  };
  target.onpointermove = ({ pointerId, offsetX: x, offsetY: y, buttons, ctrlKey, metaKey }) => {
    const last = pointers.get(pointerId);
    if (!last) return;
    const [right, down] = [x - last[0], y - last[1]];
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    travel += Math.hypot(right, down);
    if (other) {
      // The finger that rests keeps its place on the model.
      const gap = ([fromX, fromY]: Range) => Math.max(Math.hypot(fromX - other[0], fromY - other[1]), 1);
      move({ pan: inHeights(right / 2, down / 2) });
      move({ zoom: [Math.log(gap([x, y]) / gap(last)), fromMiddle((x + other[0]) / 2, (y + other[1]) / 2)] });
    } else if (buttons === 1 && !ctrlKey && !metaKey) {
      move({ orbit: [right * DEGREES_PER_PIXEL, down * DEGREES_PER_PIXEL] });
    } else {
      move({ pan: inHeights(right, down) });
    }
  };
  target.onpointerup = target.onpointercancel = (event) => {
    const isClick = pointers.delete(event.pointerId) && event.type === "pointerup" && event.button === 0;
    if (isClick && travel < CLICK_SLACK)
      click([event.offsetX / target.clientWidth, event.offsetY / target.clientHeight]);
  };
  target.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a trackpad comes as a small scroll with Ctrl.
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 33) * (event.ctrlKey ? 6 : 1);
    move({ zoom: [-pixels * ZOOM_PER_PIXEL, fromMiddle(event.offsetX, event.offsetY)] });
  };
  target.ondblclick = () => move("viewAll");
  target.oncontextmenu = (event) => event.preventDefault();
  target.onkeydown = (event) => {
    const wanted = event.ctrlKey || event.metaKey || event.altKey ? undefined : KEYS[event.key];
    if (!wanted) return;
    event.preventDefault();
    move(wanted);
  };
}
