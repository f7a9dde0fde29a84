// The 3-D view's camera. It looks at a centre, with the survey's up as its own. The address holds it as
// the way from the centre to the eye, and then the centre, in a space where the survey is 1.6 wide.

import { change, clamp, rounded, view } from "./view.js";

const USUAL = [1.15, -1.85, 0.95, 0, 0, -0.08];
const FOCAL_LENGTH = 2.1; // In halves of the canvas' shorter side.
const RADIANS_PER_PIXEL = 0.007;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const times = (vector, factor) => vector.map((part) => part * factor);
const plus = (a, b) => a.map((part, axis) => part + b[axis]);

function read() {
  const given = view.camera.split("_").map(Number);
  const isSound = [3, 6].includes(given.length) && given.every((part) => Math.abs(part) < 100);
  const [x, y, z, ...centre] = USUAL.map((usual, place) => (isSound && given[place] !== undefined ? given[place] : usual));
  return { turn: Math.atan2(y, x), tilt: Math.atan2(z, Math.hypot(x, y)), distance: Math.hypot(x, y, z), centre };
}

function basis({ turn, tilt: anyTilt, distance }) {
  const tilt = clamp(anyTilt, -1.55, 1.55);
  const back = [Math.cos(tilt) * Math.cos(turn), Math.cos(tilt) * Math.sin(turn), Math.sin(tilt)];
  const up = [-Math.sin(tilt) * Math.cos(turn), -Math.sin(tilt) * Math.sin(turn), Math.cos(tilt)];
  return { back, up, right: [-Math.sin(turn), Math.cos(turn), 0], away: times(back, clamp(distance, 0.1, 30)) };
}

function write(state) {
  change({ camera: [...basis(state).away, ...state.centre].map((part) => rounded(part, 5)).join("_") });
}

/** For a canvas of this size: the `eye`, its directions, its `lens`, and the `pixel` of a point in space. */
export function camera(width, height) {
  const state = read();
  const { back, up, right, away } = basis(state);
  const [eye, scale] = [plus(state.centre, away), (FOCAL_LENGTH * Math.min(width, height)) / 2];
  function pixel(point) {
    const way = plus(point, times(eye, -1));
    const depth = -dot(way, back);
    return depth > 0.02 ? [width / 2 + (scale * dot(way, right)) / depth, height / 2 - (scale * dot(way, up)) / depth] : [NaN, NaN];
  }
  return { eye, right, up, back, lens: [(2 * scale) / width, (2 * scale) / height], pixel };
}

/** Dragging turns; with another button or with Shift or Ctrl it pans; the wheel goes closer. */
export function steerBy(canvas) {
  let press = null;
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = ({ clientX: x, clientY: y, button, shiftKey, ctrlKey, pointerId }) => {
    press = { x, y, state: read(), isPan: button > 0 || shiftKey || ctrlKey };
    canvas.setPointerCapture(pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = () => { press = null; };
  canvas.onpointermove = ({ clientX, clientY }) => {
    if (!press) return;
    const [{ state }, across, down] = [press, clientX - press.x, clientY - press.y];
    if (!press.isPan) return write({ ...state, turn: state.turn - across * RADIANS_PER_PIXEL, tilt: state.tilt + down * RADIANS_PER_PIXEL });
    const { right, up } = basis(state);
    const perPixel = (2 * state.distance) / (FOCAL_LENGTH * Math.min(canvas.clientWidth, canvas.clientHeight));
    write({ ...state, centre: plus(state.centre, plus(times(right, -across * perPixel), times(up, down * perPixel))) });
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    approach(Math.exp(-0.12 * Math.sign(event.deltaY)));
  }, { passive: false });
}

export function approach(factor) {
  const state = read();
  write({ ...state, distance: state.distance / factor });
}
