// Suggestions as you type. Names enter the page as text nodes only.

const form = document.querySelector("form.search");
const input = form?.elements.q;
const list = document.getElementById("suggestions");
const PAUSE = 90;
const query = () => new URLSearchParams(new FormData(form));
let request, timer;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function marked(name, text) {
  const at = name.toLowerCase().indexOf(text.toLowerCase());
  if (at < 0) return [name];
  const end = at + text.length;
  return [name.slice(0, at), element("mark", "", name.slice(at, end)), name.slice(end)];
}

function option({ name, shores, url }, at, text, labels) {
  const known = labels?.[shores.at(-1)] ?? {};
  const label = Object.hasOwn(known, name) && known[name];
  const shown = element("bdi", `name ${shores.at(-1)}`, ...marked(label || name, text));
  const link = element("a", "", shown, element("span", "figure", label ? name : shores.join(" and ")));
  return Object.assign(link, { href: new URL(url, form.action), id: `suggestion-${at}`, role: "option", tabIndex: -1 });
}

function everyMatch({ value, exact }) {
  const link = element("a", "every", `All ${value.toLocaleString("en")}${exact ? "" : "+"} matches`);
  const href = `${form.action}?${query()}`;
  return Object.assign(link, { href, id: "suggestion-all", role: "option", tabIndex: -1 });
}

function show(children) {
  list.replaceChildren(...children);
  list.hidden = !children.length;
  input.ariaExpanded = String(!list.hidden);
  choose(list.querySelector("a"));
}

function choose(chosen) {
  for (const each of list.querySelectorAll("a")) each.ariaSelected = String(each === chosen);
  input.setAttribute("aria-activedescendant", chosen?.id ?? "");
  chosen?.scrollIntoView({ block: "nearest" });
}

async function suggest() {
  const text = input.value.trim();
  if (!text) return show([]);
  const { signal } = (request = new AbortController());
  try {
    const answer = await (await fetch(`${form.action}.json?${query()}`, { signal })).json();
    const options = (answer.matches ?? []).map((match, at) => option(match, at, text, answer.labels));
    const notes = answer.error ? [answer.error] : answer.caps;
    if (answer.matches?.length === 0) notes.unshift("No object or attribute matches.");
    if (answer.more?.value) options.push(everyMatch(answer.total));
    show([...options, ...notes.map((note) => element("p", "none", note))]);
  } catch {
    if (!signal.aborted) show([element("p", "none", "The server does not answer.")]);
  }
}

function cancel() {
  clearTimeout(timer);
  request?.abort();
}

function onKey(event) {
  const options = [...list.querySelectorAll("a")];
  const at = options.findIndex((each) => each.ariaSelected === "true");
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") input.blur();
  else if (step && options.length) choose(options.at((at + step) % options.length));
  else if (event.key === "Enter" && at >= 0 && !event.isComposing) options[at].click();
  else return;
  event.preventDefault();
}

if (form) {
  input.addEventListener("input", () => {
    cancel();
    choose(null); // or Enter would take a match for what was typed before
    timer = setTimeout(suggest, PAUSE);
  });
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", () => {
    cancel();
    show([]);
  });
  list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input, select")) {
      event.preventDefault();
      input.focus();
      input.select();
    }
  });
}
