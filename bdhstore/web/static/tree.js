// The arrow keys in a tree: up and down choose a row, and right and left fold it.

import { follow } from "./page.js";

const rows = [...document.querySelectorAll(".branch")];
const choose = (row) => row?.querySelector(".name").focus();

document.addEventListener("keydown", (event) => {
  if (!event.key.startsWith("Arrow") || event.altKey || event.ctrlKey || event.metaKey) return;
  const row = event.target.closest(".branch");
  if (!row && !event.target.matches("body, main")) return;
  event.preventDefault();
  if (!row) return choose(document.querySelector(".branch.chosen") ?? rows[0]);

  const twist = row.querySelector("a.twist");
  const isOpen = twist?.ariaExpanded === "true";
  const at = rows.indexOf(row);
  if (event.key === "ArrowUp") choose(rows[at - 1]);
  else if (event.key === "ArrowDown") choose(rows[at + 1]);
  else if (event.key === "ArrowRight") isOpen ? choose(rows[at + 1]) : follow(twist);
  else if (isOpen) follow(twist);
  else choose(row.parentElement.parentElement.closest("li")?.firstElementChild);
});
