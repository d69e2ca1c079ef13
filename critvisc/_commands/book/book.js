// Each control has a picture for each of its positions, drawn with the other controls at their start.
for (const panel of document.querySelectorAll(".controls")) {
  const picture = panel.closest("figure").querySelector("img");
  const problem = panel.querySelector(".problem");
  const reset = panel.querySelector(".reset");
  const presets = panel.querySelectorAll("[data-preset]");
  const startPicture = picture.src;
  const frames = new Map(
    [...panel.querySelectorAll("[data-frames]")].map(control => [control, JSON.parse(control.dataset.frames)]),
  );

  // A preset's reading may lie between a slider's positions; so does the knob then.
  function read(control, text) {
    const positions = frames.get(control);
    control.parentElement.classList.toggle("moved", text !== positions[control.dataset.start].text);
    if (control.type === "range") {
      const next = positions.findIndex(position => Number(position.text) >= Number(text));
      const [low, high] = [positions[next - 1]?.text, positions[next]?.text];
      const place = next > 0 ? next - (high - text) / (high - low) : next < 0 ? positions.length - 1 : 0;
      control.step = Number.isInteger(place) ? 1 : "any";
      control.value = control.dataset.place = place;
      control.nextElementSibling.textContent = text;
      control.setAttribute("aria-valuetext", text);
    } else {
      control.selectedIndex = positions.findIndex(position => position.text === text);
    }
  }

  function paint(frame, pressed) {
    picture.src = frame.address ?? startPicture;
    picture.classList.toggle("stale", "error" in frame);
    problem.textContent = "error" in frame ? `Not drawn. ${frame.error}` : "";
    for (const button of presets) button.setAttribute("aria-pressed", button === pressed);
  }

  function show(moved) {
    if (moved?.step === "any") {
      moved.value = (Number(moved.value) > moved.dataset.place ? Math.ceil : Math.floor)(moved.value);
    }
    for (const [control, positions] of frames) {
      read(control, positions[control === moved ? control.value : control.dataset.start].text);
    }
    paint(moved ? frames.get(moved)[moved.value] : {});
  }

  for (const button of presets) {
    const frame = JSON.parse(button.dataset.preset);
    button.addEventListener("click", () => {
      [...frames.keys()].forEach((control, n) => read(control, frame.readings[n]));
      paint(frame, button);
    });
  }

  // A control's pictures are loaded when the reader reaches for it, so that a drag does not wait for them.
  const loaded = new Map();
  function load(control) {
    if (loaded.has(control)) return;
    const addresses = frames.get(control).flatMap(frame => frame.address ?? []);
    loaded.set(control, addresses.map(src => Object.assign(new Image(), { src })));
  }

  for (const control of frames.keys()) {
    control.addEventListener("input", () => show(control));
    for (const event of ["pointerenter", "focus"]) control.addEventListener(event, () => load(control));
  }
  reset?.addEventListener("click", () => show(null));
  show(null);
  panel.hidden = false;
}

// On a narrow screen the open contents cover the page.
const menu = document.querySelector(".menu");
menu?.addEventListener("click", event => event.target.closest("a") && (menu.open = false));

// Text as people type it: ρ_c, rho_c and \rho_{c} all become "rhoc", and cut-off "cutoff".
const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma
  tau upsilon phi chi psi omega`.split(/\s+/);
function typed(text) {
  const letters = text.normalize("NFKD").toLowerCase().replace(/[α-ω]/g, letter => GREEK[letter.charCodeAt(0) - 945]);
  return letters.replace(/[\p{M}\p{Pd}−_^\\${}'‘’"“”]/gu, "");
}

// The book's words are loaded at the first search.
let sections;
function allSections() {
  sections ??= new Promise(resolve => {
    const onload = () => resolve(window.bookSections.map(prepared));
    document.head.append(element("script", { src: "search.js", onload }));
  });
  return sections;
}

function prepared([address, page, heading, text]) {
  const symbols = address.includes("#symbol-") ? heading.split(",").map(symbol => typed(symbol).trim()) : [];
  const title = heading ? `${page}: ${heading}` : page;
  return { address, title, text, symbols, above: typed(heading || `${page} ${address}`), below: typed(text) };
}

// Words, and phrases in quotes.
function termsOf(query) {
  const terms = query.match(/["“][^"”]*["”]?|\S+/g) ?? [];
  return terms.map(term => typed(term).trim().replace(/\s+/g, " ")).filter(Boolean);
}

// Sections that hold every term: a symbol's entry first, then those with them in the heading, then by how often.
function matches(terms, all) {
  const score = ({ symbols, above, below }) =>
    Math.min(...terms.map(term => 1e4 * symbols.includes(term) + 20 * above.includes(term) + below.split(term).length - 1));
  return all.filter(score).sort((one, other) => score(other) - score(one));
}

function excerpt({ text, below, symbols }, term) {
  const wordsBefore = symbols.length ? 0 : below.slice(0, Math.max(below.indexOf(term), 0)).split(" ").length - 1;
  const first = Math.max(wordsBefore - 6, 0);
  return `${first ? "…" : ""}${text.split(" ").slice(first, first + 22).join(" ")}…`;
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

for (const box of document.querySelectorAll(".bar input[type=search]")) {
  const results = box.nextElementSibling;
  async function search() {
    const all = await allSections();
    const terms = termsOf(box.value);
    const items = (terms.length ? matches(terms, all) : []).slice(0, 30).map(found =>
      element("li", {}, element("a", { href: found.address }, element("b", {}, found.title), excerpt(found, terms[0]))),
    );
    if (terms.length && !items.length) items.push(element("li", {}, "Nothing found."));
    results.replaceChildren(...items);
  }

  box.addEventListener("input", () => {
    history.replaceState({ query: box.value }, ""); // so that Back finds the results again
    search();
  });
  box.addEventListener("keydown", async event => {
    if (event.key !== "Enter") return;
    await search();
    results.querySelector("a")?.click();
  });
  addEventListener("pageshow", () => {
    if (!history.state?.query) return;
    box.value = history.state.query;
    menu.open = true;
    search();
  });
  box.hidden = false;
}
