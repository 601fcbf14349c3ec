// Every action loads a page. This carries the keyboard's focus and the scrolling across the load.

const KEY = "bdhstore-place";
const panes = () => [document.scrollingElement, ...document.querySelectorAll("[data-scrolls]")];
const place = JSON.parse(sessionStorage.getItem(KEY));
sessionStorage.removeItem(KEY);

// The `data-keep` of the control that led to this page.
export const lastUsed = place?.keep ?? "";

function remember(element, byKeyboard) {
  const moves = element.matches(".card, [role=checkbox]");
  const scrolls = moves ? [] : panes().map((pane) => pane.scrollTop);
  sessionStorage.setItem(KEY, JSON.stringify({ keep: element.dataset.keep, byKeyboard, scrolls }));
}

function restore() {
  if (!place || location.hash) {
    document.querySelector(".branch.chosen, .commits .chosen")?.scrollIntoView({ block: "center" });
    return;
  }
  place.scrolls.forEach((top, at) => panes()[at]?.scrollTo({ top }));
  // In a narrow window the ticks lie far down the page.
  if (lastUsed.startsWith("tick-")) document.getElementById("further_attributes")?.scrollIntoView();
  if (place.byKeyboard) {
    document.querySelector(`[data-keep="${CSS.escape(place.keep)}"]`)?.focus();
  }
}

// An SVG link has no click().
export function follow(link) {
  link?.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true }));
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-keep]");
  if (link && !event.ctrlKey && !event.metaKey) remember(link, event.detail === 0);
});

document.addEventListener("submit", () => {
  if (document.activeElement.dataset.keep) remember(document.activeElement, true);
});

document.addEventListener("keydown", (event) => {
  if (event.key === " " && event.target.matches("[role=checkbox], [role=button]")) {
    event.preventDefault();
    follow(event.target);
  }
});

restore();
