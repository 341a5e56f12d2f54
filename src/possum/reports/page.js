// Everything here is drawn from JSON, and the user's names only ever as text.
const PAGE = 15, COLOURS = 8;
const add = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));
const dataIn = element => JSON.parse(element.textContent);
const sampleNames = dataIn(document.getElementById("sample-names"));

// Makes an element of an SVG picture, and adds it to its parent if it has one.
function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent ? parent.appendChild(element) : element;
}

// A browser would break a line at a hyphen, so each word gets an element that keeps it whole.
function addWords(parent, text) {
  for (const word of text.split(" ")) {
    add(parent, "span", { className: "whole", textContent: word });
    parent.append(" ");
  }
}

// Draws a family's cutoffs, and the scores around them on a logarithmic axis.
function addScores(cell, { cutoffs, scores, lost }) {
  const strip = add(cell, "div", { className: "scores" }), levels = Object.values(cutoffs);
  const low = Math.max(1, Math.min(...levels, ...scores) * 0.7);
  const high = Math.max(10, ...levels.map(level => 2 * level), ...lost, ...scores) * 1.1;
  const mark = (className, score, title) => {
    const share = Math.log(Math.max(low, score) / low) / Math.log(high / low);
    add(strip, "i", { className, title }).style.left = `${100 * share}%`;
  };
  for (const score of scores) mark("score", score, `${score} bits`);
  for (const score of lost) mark("score lost", score, `${score} bits, lost`);
  for (const [kind, level] of Object.entries(cutoffs)) mark("cutoff", level, `${kind.toUpperCase()} ${level}`);
  const names = Object.entries(cutoffs).sort((a, b) => a[1] - b[1]);
  add(cell, "small", { textContent: names.map(([kind, level]) => `${kind.toUpperCase()} ${level}`).join(", ") });
}

function addCell(line, value, title) {
  const cell = add(line, "td");
  if (Array.isArray(value)) add(cell, "a", { textContent: value[0], href: value[1] });
  else if (title === "scores") addScores(cell, value);
  else if (typeof value === "number") {
    cell.className = "number";
    cell.textContent = Number.isInteger(value) ? value.toLocaleString("en") : value;
  } else if (title === "description") addWords(Object.assign(cell, { className: "prose" }), value);
  else cell.textContent = value;
}

function addCells(line, row, titles) {
  titles.forEach((title, column) => addCell(line, row[column], title));
}

// Draws a table a page at a time, with a search box and columns that sort.
function addTable(box, titles, rows, fill = addCells) {
  const bar = add(box, "div", { className: "bar", hidden: rows.length <= 10 });
  const table = add(add(box, "div", { className: "scroll" }), "table");
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  const search = add(bar, "input", { type: "search", placeholder: "search" });
  const [back, next] = ["previous", "next"].map(textContent => add(bar, "button", { textContent }));
  const status = add(bar, "span");
  let first = 0;
  const showPage = () => {
    const wanted = search.value.toLowerCase();
    const matches = value => Array.isArray(value) ? matches(value[0])
      : typeof value === "string" && value.toLowerCase().includes(wanted);
    const shown = wanted ? rows.filter(row => row.some(matches)) : rows;
    body.replaceChildren();
    for (const row of shown.slice(first, first + PAGE)) fill(add(body, "tr"), row, titles);
    const last = Math.min(first + PAGE, shown.length);
    status.textContent = `${Math.min(first + 1, last)} to ${last} of ${shown.length}`;
    back.disabled = first === 0;
    next.disabled = last === shown.length;
  };
  titles.forEach((title, column) => {
    const cell = add(head, "th");
    add(cell, "button", { textContent: title.replaceAll("_", " ") }).onclick = () => {
      const sign = cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of head.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort(({ [column]: a }, { [column]: b }) =>
        (a === "") - (b === "") || sign * ((a > b) - (a < b)));
      first = 0;
      showPage();
    };
  });
  search.oninput = () => { first = 0; showPage(); };
  back.onclick = () => { first -= PAGE; showPage(); };
  next.onclick = () => { first += PAGE; showPage(); };
  showPage();
}

function addProtein(cell, [, , length, domains], longest, families, colourOf) {
  const bar = add(cell, "div", { className: "protein" });
  bar.style.width = `${100 * length / longest}%`;
  for (const [family, ...ends] of domains) {
    const name = families.get(family)[0];
    for (let n = 0; n < ends.length; n += 2) {
      const [start, end] = ends.slice(n, n + 2), piece = ends.length > 2 ? ", one piece" : "";
      const title = `${name}: ${start} to ${end}${piece}`;
      const { style } = add(bar, "span", { className: colourOf(family), textContent: name, title });
      style.left = `${100 * (start - 1) / length}%`;
      style.width = `${100 * (end - start + 1) / length}%`;
    }
  }
}

function showFamily(number, families, drawings) {
  const dialog = document.querySelector("dialog"), box = dialog.querySelector("div");
  const [name, accession, description, count] = families.get(number);
  const proteins = (drawings.of_family[number] ?? []).map(n => drawings.proteins[n]);
  const longest = Math.max(...proteins.map(protein => protein[2]));
  const colours = new Map([[number, 0]]);
  const colourOf = family => {
    if (!colours.has(family)) colours.set(family, 1 + (colours.size - 1) % (COLOURS - 1));
    return `colour${colours.get(family)}`;
  };
  box.replaceChildren();
  const heading = add(box, "h3", { className: "whole", textContent: `${name} ` });
  if (Array.isArray(accession)) add(heading, "a", { textContent: accession[0], href: accession[1] });
  else heading.append(accession);
  addWords(add(box, "p"), description);
  if (proteins.length < count) {
    const all = count.toLocaleString("en");
    add(box, "p", { textContent: `These are the first ${proteins.length} of its ${all} proteins.` });
  }
  const rows = proteins.map(([sample, ...rest]) => [sampleNames[sample], ...rest]);
  addTable(box, ["sample", "protein", "length", "domains"], rows, (line, row, titles) => {
    addCells(line, row, titles.slice(0, 3));
    addProtein(add(line, "td", { className: "drawing" }), row, longest, families, colourOf);
  });
  dialog.showModal();
}

function addFamilyCells(line, row, titles) {
  addCells(line, row, titles);
  line.firstChild.replaceChildren();
  add(line.firstChild, "button", { className: "family", textContent: row[0], value: row.at(-1) });
}

for (const source of document.querySelectorAll("script.table")) {
  const { titles, rows } = dataIn(source), box = document.createElement("div");
  const hasFamilies = source.classList.contains("families"), section = source.closest("section");
  source.after(box);
  addTable(box, titles, rows, hasFamilies ? addFamilyCells : addCells);
  if (!hasFamilies) continue;
  const families = new Map(rows.map(row => [row.at(-1), row]));
  let drawings;
  section.onclick = ({ target }) => {
    if (!target.matches("button.family")) return;
    drawings ??= dataIn(section.querySelector("script.drawings"));
    showFamily(Number(target.value), families, drawings);
  };
}

document.querySelectorAll("h2").forEach((heading, number) => {
  heading.id = `part${number + 1}`;
  add(document.querySelector("nav"), "a", { textContent: heading.textContent, href: `#${heading.id}` });
});
