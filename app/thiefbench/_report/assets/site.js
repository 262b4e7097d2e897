// The catalogue's table, map and download command. All text goes in as text, never as HTML.
"use strict";

const PAGE = 25;
const { columns, meanings } = CATALOGUE;
const everyRow = columns.record_id.map((_, row) => row);
const ranges = new Map(); // A column's name, to the inputs for its two ends.
const view = { sortedBy: null, sign: 1, shown: PAGE };
const byId = (id) => document.getElementById(id);
const pageOf = (row) => `instances/${encodeURIComponent(columns.record_id[row])}.html`;

function make(tag, attributes, ...children) {
  const namespace = tag.startsWith("svg:") ? "2000/svg" : "1999/xhtml";
  const element = document.createElementNS(`http://www.w3.org/${namespace}`, tag.split(":").pop());
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Each condition both as a test of a row and as `--where` takes it.
function conditions() {
  const found = [];
  const ranking = byId("ranking").value;
  if (ranking) {
    const holds = (row) => columns.achieved_ranking[row] === ranking;
    found.push({ holds, text: `achieved_ranking == '${ranking}'` });
  }
  if (byId("confirmed").checked) {
    found.push({ holds: (row) => columns.confirmed[row], text: "confirmed" });
  }
  for (const [name, inputs] of ranges) {
    inputs.forEach(({ valueAsNumber: end }, side) => {
      if (!Number.isFinite(end)) return;
      const within = (value) => value !== null && (side ? value <= end : value >= end);
      const text = `${name} ${side ? "<=" : ">="} ${end}`;
      found.push({ holds: (row) => within(columns[name][row]), text });
    });
  }
  return found;
}

// Double quotes work in every shell, but only for text that no shell expands.
function quoted(word) {
  if (/^[\w@.:/-]+$/.test(word)) return word;
  return /^[\w @.,:/'<>=()+-]+$/.test(word) ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

function command(rows, wanted) {
  const where = CATALOGUE.whole
    ? wanted.map(({ text }) => text).join(" and ")
    : `record_id in (${rows.map((row) => `'${columns.record_id[row]}',`).join("")})`;
  const words = ["thiefbench", "download", "--to", "instances"];
  if (CATALOGUE.set) words.splice(2, 0, CATALOGUE.set);
  if (CATALOGUE.registry) words.push("--registry", CATALOGUE.registry);
  if (where) words.push("--where", where);
  return words.map(quoted).join(" ");
}

function cell(name, row) {
  const value = columns[name][row];
  if (name === "name") return make("a", { href: pageOf(row) }, value || columns.record_id[row]);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value ?? "–";
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));
}

function tableColumns() {
  const fixed = "name achieved_ranking target_met confirmed effect margin cities items".split(" ");
  return [...new Set([...fixed, ...ranges.keys()])];
}

function drawHeader() {
  const headers = tableColumns().map((name) => {
    const button = make("button", { type: "button" }, name);
    const header = make("th", { scope: "col" }, button);
    button.addEventListener("click", () => {
      view.sign = view.sortedBy === name ? -view.sign : 1;
      view.sortedBy = name;
      for (const other of headers) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
      update();
    });
    return header;
  });
  view.sortedBy = null;
  byId("table").tHead.replaceChildren(make("tr", {}, ...headers));
}

function drawRows(rows) {
  const values = columns[view.sortedBy];
  const order = (a, b) => (a === null) - (b === null) || view.sign * ((a > b) - (a < b));
  const sorted = values ? [...rows].sort((a, b) => order(values[a], values[b])) : rows;
  const names = tableColumns();
  const line = (row) => make("tr", {}, ...names.map((name) => make("td", {}, cell(name, row))));
  byId("table").tBodies[0].replaceChildren(...sorted.slice(0, view.shown).map(line));
  byId("more").hidden = rows.length <= view.shown;
}

function drawMap() {
  const { points, labels, colours, explained } = CATALOGUE;
  const [x, y] = [480, 340].map((size, axis) => {
    const values = points.map((point) => point[axis]);
    const low = Math.min(...values);
    const span = Math.max(...values) - low;
    return values.map((value) => 12 + (size - 24) * (span ? (value - low) / span : 0.5));
  });
  const r = points.length > 300 ? 3 : 4.5;
  for (const row of everyRow) {
    const title = make("svg:title", {}, `${columns.name[row]}: ${columns.achieved_ranking[row]}`);
    const dot = make("svg:circle", { cx: x[row], cy: 340 - y[row], r, fill: colours[labels[row]] });
    // Out of the tab order: the table serves the keyboard.
    byId("map").append(make("svg:a", { href: pageOf(row), tabindex: -1 }, title, dot));
  }
  for (const [label, colour] of Object.entries(colours)) {
    byId("legend").append(make("span", {}, make("b", { style: `color: ${colour}` }, "● "), label));
  }
  const [across, up] = explained.map((share) => `${Math.round(100 * share)} %`);
  byId("axes").textContent =
    `The features' first two principal components, with ${across} and ${up} of the variance.`;
}

function update() {
  const wanted = conditions();
  const rows = everyRow.filter((row) => wanted.every(({ holds }) => holds(row)));
  const chosen = new Set(rows);
  [...byId("map").children].forEach((dot, row) => dot.classList.toggle("out", !chosen.has(row)));
  drawRows(rows);
  byId("count").textContent = `${rows.length} of ${everyRow.length} records`;
  byId("download").hidden = !rows.length;
  byId("command").value = command(rows, wanted);
}

function addRange(event) {
  event.preventDefault();
  const name = byId("feature").value.trim();
  const known = Object.hasOwn(meanings, name);
  byId("problem").textContent = known || !name ? "" : `There is no feature “${name}”.`;
  if (!known) return;
  byId("feature").value = "";
  if (!ranges.has(name)) {
    const range = byId("range").content.firstElementChild.cloneNode(true);
    const inputs = [...range.querySelectorAll("input")];
    const values = columns[name].filter((value) => value !== null);
    [Math.min, Math.max].forEach((extreme, side) => {
      if (values.length) inputs[side].placeholder = Number(extreme(...values).toPrecision(5));
    });
    range.querySelector("legend").textContent = name;
    range.querySelector("small").textContent = meanings[name];
    range.querySelector("button").addEventListener("click", () => {
      ranges.delete(name);
      range.remove();
      byId("feature").focus();
      drawHeader();
      update();
    });
    byId("ranges").append(range);
    ranges.set(name, inputs);
    drawHeader();
    update();
  }
  ranges.get(name)[0].focus();
}

for (const ranking of [...new Set(columns.achieved_ranking)].sort()) {
  byId("ranking").append(make("option", { value: ranking }, ranking));
}
byId("features").append(...Object.keys(meanings).map((value) => make("option", { value })));
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("filters").addEventListener("input", update);
byId("filters").addEventListener("change", update);
byId("add").addEventListener("click", addRange);
byId("feature").addEventListener("keydown", (event) => event.key === "Enter" && addRange(event));
byId("command").addEventListener("focus", ({ target }) => target.select());
byId("more").addEventListener("click", () => {
  const first = view.shown;
  view.shown *= 4;
  update();
  byId("table").tBodies[0].rows[first].querySelector("a").focus();
});
// Going back to the page restores the form after the scripts have run.
window.addEventListener("pageshow", update);
drawMap();
drawHeader();
update();
