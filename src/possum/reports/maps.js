// Draws the heat maps, lets the reader choose their rows, and saves them.
const SHADES = ["#eef1f4", "#b3d2ea", "#74a9d3", "#3f7fb8", "#1f5690", "#0b2c57"];
const CELL = 17, MOST_NAMED_SAMPLES = 60;
const shadeOf = (map, value) => map.key.findLastIndex(([, lowest]) => value >= lowest);
const shownRows = map => map.shown.map(number => map.rows[number]);

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function asTable(map) {
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  const safe = text => String(text).replace(/\s/g, " ").replace(/^(?=[' ]*[=+\-@"])/, "'");
  const rows = shownRows(map).map(row => [row.name, row.description, ...row.cells]);
  const titles = [map.title, "description", ...map.samples.map(([name]) => name)];
  return [titles, ...rows].map(row => `${row.map(safe).join("\t")}\n`).join("");
}

function asSvg(map) {
  const rows = shownRows(map), room = texts => 12 + 7.5 * Math.max(0, ...texts.map(text => text.length));
  const labels = map.samples.map(cells => cells.filter(Boolean).join(", "));
  const left = room(rows.map(row => row.name)), top = room(labels);
  const right = left + CELL * labels.length, bottom = top + CELL * rows.length;
  const width = Math.max(right + room(rows.map(row => row.description)), 100 * map.key.length);
  const svg = draw(null, "svg", { width, height: bottom + 3 * CELL, "font-family": "sans-serif", "font-size": 12 });
  const square = (x, y, shade) => draw(svg, "rect", { x, y, width: CELL - 1, height: CELL - 1, fill: SHADES[shade] });
  labels.forEach((label, column) =>
    draw(svg, "text", { transform: `translate(${left + CELL * column + 12} ${top - 5}) rotate(-90)` }, label));
  rows.forEach((row, number) => {
    const y = top + CELL * number;
    draw(svg, "text", { x: left - 5, y: y + 12, "text-anchor": "end" }, row.name);
    row.cells.forEach((value, column) => square(left + CELL * column, y, shadeOf(map, value)));
    draw(svg, "text", { x: right + 5, y: y + 12 }, row.description);
  });
  map.key.forEach(([label], shade) => {
    square(5 + 100 * shade, bottom + CELL, shade);
    draw(svg, "text", { x: 26 + 100 * shade, y: bottom + CELL + 12 }, label);
  });
  return new XMLSerializer().serializeToString(svg);
}

// Splits a module's definition at the spaces outside its brackets.
function stepsOf(definition) {
  const steps = [""];
  let depth = 0;
  for (const letter of definition.trim().replace(/\s*([,+])\s*/g, "$1")) {
    depth += (letter === "(") - (letter === ")");
    if (letter === "," && !depth) return [definition];
    if (letter === " " && !depth) steps.push("");
    else steps[steps.length - 1] += letter;
  }
  return steps.filter(Boolean);
}

function showSteps(map, row, column) {
  const dialog = document.querySelector("dialog"), box = dialog.querySelector("div");
  const present = new Map(Object.entries(map.present[column])), unknown = new Set(map.unknown);
  const stateOf = name => present.has(name) ? "present" : unknown.has(name) ? "not searched" : "absent";
  const steps = stepsOf(row.definition), words = text => ` ${text.replace(/[(),+-]/g, " ")} `;
  const stepsWith = name => steps.flatMap((step, n) => words(step).includes(words(name)) ? n + 1 : []);
  box.replaceChildren();
  add(box, "h3", { textContent: `${row.name} in ${map.samples[column][0]}: ${Math.round(100 * row.cells[column])}%` });
  add(box, "p", { textContent: row.description });
  const list = add(box, "ol", { className: "steps" });
  for (const textContent of steps) add(list, "li", { textContent });
  const rows = row.families.map(name => [stepsWith(name).join(", "), name, stateOf(name), present.get(name) ?? ""]);
  addTable(box, ["step", "family", "state", "proteins"], rows);
  dialog.showModal();
}

function drawMap(table, map) {
  const isDense = map.samples.length > MOST_NAMED_SAMPLES;
  const about = cells => [cells[0], ...["group", ...map.further].flatMap((title, n) =>
    cells[n + 1] ? `${title}: ${cells[n + 1]}` : [])].join("\n");
  const addLine = (title, fill) => {
    const line = add(table, "tr");
    add(line, "th", { textContent: title });
    map.samples.forEach((cells, column) => fill(line, cells, column));
    return line;
  };
  const upright = place => (line, cells) =>
    add(add(line, "th", { className: "sample", title: about(cells) }), "span", { textContent: cells[place] });
  table.className = isDense ? "heat dense" : "heat";
  table.replaceChildren();
  if (!isDense) {
    map.further.slice(0, 3).forEach((title, n) => addLine(title, upright(n + 2)));
    addLine("", upright(0));
  }
  if (map.groups.length) addLine("group", (line, cells) => add(line, "td", {
    className: cells[1] ? `cell colour${map.groups.indexOf(cells[1]) % COLOURS}` : "cell", title: about(cells),
  }));
  for (const row of shownRows(map)) {
    const line = addLine(map.present ? row.name : "", (own, cells, column) => {
      const value = row.cells[column];
      const cell = add(own, "td", { className: "cell", title: `${value} in ${about(cells)}` });
      cell.style.backgroundColor = SHADES[shadeOf(map, value)];
      if (map.present) add(cell, "button", { ariaLabel: cell.title, onclick: () => showSteps(map, row, column) });
    });
    if (!map.present) add(line.firstChild, "button", { className: "family", textContent: row.name, value: row.number });
    add(line, "td", { textContent: row.description });
  }
}

function addKey(box, entries) {
  const key = add(box, "p", { className: "key" });
  for (const [label, className, colour] of entries) {
    const entry = add(key, "span");
    add(entry, "i", { className }).style.backgroundColor = colour;
    entry.append(label);
  }
}

for (const source of document.querySelectorAll("script.map")) {
  const map = dataIn(source), box = document.createElement("div");
  source.after(box);
  addKey(box, map.key.map(([label], shade) => [label, "", SHADES[shade]]));
  if (map.groups.length <= 24) addKey(box, map.groups.map((group, n) => [group, `colour${n % COLOURS}`, ""]));
  const table = add(add(box, "div", { className: "scroll" }), "table"), bar = add(box, "div", { className: "bar" });
  add(bar, "button", { textContent: "save as SVG" }).onclick = () => save(`${map.title}-map.svg`, "image/svg+xml", asSvg(map));
  add(bar, "button", { textContent: "save as table" }).onclick = () => save(`${map.title}-map.tsv`, "text/tab-separated-values", asTable(map));
  const chooser = add(box, "details", { className: "chooser" });
  add(chooser, "summary", { textContent: `Choose among ${map.rows.length.toLocaleString("en")} rows` });
  add(chooser, "button", { textContent: "clear the map" }).onclick = () => {
    map.shown = [];
    for (const tick of chooser.querySelectorAll("[type=checkbox]")) tick.checked = false;
    drawMap(table, map);
  };
  addTable(chooser, [map.title, "description"], map.rows.map((row, n) => [row.name, row.description, n]), (line, row, titles) => {
    addCells(line, row, titles);
    const tick = add(line.firstChild, "input", { type: "checkbox", checked: map.shown.includes(row[2]), ariaLabel: row[0] });
    line.firstChild.prepend(tick);
    tick.onchange = () => {
      map.shown = tick.checked ? [...map.shown, row[2]] : map.shown.filter(n => n !== row[2]);
      drawMap(table, map);
    };
  });
  drawMap(table, map);
}
