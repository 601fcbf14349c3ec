// Zooming, dragging and the arrow keys. The server has done the layout.

import { follow, lastUsed } from "./page.js";

const canvas = document.querySelector(".canvas");
const diagram = canvas.querySelector("svg");
const centre = diagram.querySelector(".centre .card");
const { width, height } = diagram.viewBox.baseVal;
const isForFingers = matchMedia("(pointer: coarse), (max-width: 700px)").matches;
const SMALLEST_LEGIBLE = isForFingers ? 1 : 0.75, LARGEST_FITTED = 1.15;
// A fold button is drawn 16 pixels high, and is never shown smaller than so many times that.
const SMALLEST_FOLD = isForFingers ? 1.75 : 1, LARGEST_FOLD = 3.5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
let scale = 1;

function middle(element) {
  const box = element.getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
}

function fitting() {
  const padding = 2 * parseFloat(getComputedStyle(canvas).paddingTop);
  const room = [canvas.offsetWidth - 1, canvas.offsetHeight - padding - 1];
  return Math.min(room[0] / width, room[1] / height, LARGEST_FITTED);
}

// The point [x, y] of the window stays over the same part of the diagram.
function zoom(wanted, [x, y] = middle(canvas)) {
  const before = diagram.getBoundingClientRect();
  scale = Math.min(Math.max(wanted, 0.1), 3);
  diagram.setAttribute("width", width * scale);
  diagram.setAttribute("height", height * scale);
  diagram.style.setProperty("--fold", Math.min(Math.max(1, SMALLEST_FOLD / scale), LARGEST_FOLD));
  const after = diagram.getBoundingClientRect();
  const growth = after.width / before.width;
  canvas.scrollBy(after.x + (x - before.x) * growth - x, after.y + (y - before.y) * growth - y);
}

function bringToMiddle(element) {
  const [there, here] = [middle(element), middle(canvas)];
  canvas.scrollBy(there[0] - here[0], there[1] - here[1]);
}

function nearest(from, [right, down]) {
  const [x, y] = middle(from);
  let best, least = Infinity;
  for (const card of diagram.querySelectorAll(".card")) {
    const [cardX, cardY] = middle(card);
    const ahead = (cardX - x) * right + (cardY - y) * down;
    const aside = Math.abs((cardX - x) * down + (cardY - y) * right);
    const cost = ahead + aside * (right ? 3 : 0.3);
    if (ahead > 1 && cost < least) [best, least] = [card, cost];
  }
  return best;
}

function light(event) {
  const id = event.target.closest(".node")?.dataset.id;
  for (const edge of diagram.querySelectorAll(".edge")) {
    edge.classList.toggle("lit", edge.dataset.ends.split(" ").includes(id));
  }
}
canvas.addEventListener("pointerover", light);
canvas.addEventListener("focusin", light);

document.addEventListener("keydown", (event) => {
  const arrow = ARROWS[event.key];
  const node = event.target.closest(".node");
  if (!arrow || event.altKey || event.ctrlKey || event.metaKey) return;
  if (!node && !event.target.matches("body, main")) return;
  event.preventDefault();
  if (!node) centre.focus();
  else if (!event.shiftKey) nearest(node.querySelector(".card"), arrow)?.focus();
  else if (arrow[1]) follow(node.querySelector(`[data-direction=${arrow[1] < 0 ? "up" : "down"}]`));
});

canvas.addEventListener("pointerdown", (event) => {
  if (event.pointerType !== "mouse" || event.button || event.target.closest("a")) return;
  canvas.setPointerCapture(event.pointerId);
  canvas.classList.add("dragged");
});
canvas.addEventListener("pointermove", (event) => {
  if (canvas.hasPointerCapture(event.pointerId)) canvas.scrollBy(-event.movementX, -event.movementY);
});
canvas.addEventListener("lostpointercapture", () => canvas.classList.remove("dragged"));
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return; // which a pinch on a trackpad also sets
  event.preventDefault();
  zoom(scale * Math.exp(-event.deltaY / 300), [event.clientX, event.clientY]);
});

for (const button of document.querySelectorAll("[data-zoom]")) {
  const { zoom: by } = button.dataset;
  button.addEventListener("click", () => zoom(by === "fit" ? fitting() : scale * by));
}

zoom(Math.max(fitting(), SMALLEST_LEGIBLE));
bringToMiddle(diagram.querySelector(`.fold[data-keep="${CSS.escape(lastUsed)}"]`) ?? centre);
