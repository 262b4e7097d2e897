// The catalogue's table, and what keeps it, the map and the address in step with the filters.
"use strict";

const PAGE = 25;
const FIELDS = ["ranking", "target", "space", "search"];
const HEADINGS = new Map(CATALOGUE.headings.map(([name, ...words]) => [name, words]));
const view = { sortedBy: null, sign: 1, shown: PAGE, drawn: null };
const tableColumns = () => [...new Set([...CATALOGUE.table, ...ranges.keys()])];
const isNumber = (name) => columns[name].some((value) => typeof value === "number");
const alignment = (name) => (isNumber(name) ? { class: "number" } : {});
const heading = (name) => HEADINGS.get(name)?.[0] ?? name.replaceAll("_", " ");

function link(row) {
  const src = `catalogue/maps/${encodeURIComponent(columns.id[row])}.svg`;
  const map = make("img", { src, alt: "", width: 56, height: 56, loading: "lazy" });
  const name = columns.name[row] || columns.record_id[row];
  // A name made from the id says no more than the id's start.
  const short = name.endsWith(columns.id[row]) ? columns.id[row].slice(0, 8) : name;
  return make("a", { href: pageOf(row), title: name }, map, make("span", {}, short));
}

function cell(name, row) {
  const value = columns[name][row];
  if (name === "name") return link(row);
  if (value && name.endsWith("_ranking")) return breakable(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value ?? "–";
  if (PERCENTAGES.includes(name)) return `${(100 * value).toFixed(2)}%`;
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

// What all records share is said once, and takes no column.
function explainColumns() {
  const shared = CATALOGUE.shared.flatMap((name) => [", ", heading(name), " (", cell(name, 0), ")"]);
  if (shared.length) byId("shared").append("The same in every record: ", ...shared.slice(1), ".");
  const list = byId("headings").querySelector("dl");
  for (const [text, meaning] of HEADINGS.values()) {
    list.append(make("dt", {}, text), make("dd", {}, meaning));
  }
}

function drawHeader(names) {
  const head = byId("table").tHead;
  // Sorting keeps the buttons, or the keyboard would lose its place.
  if (head.dataset.names !== names.join()) {
    const header = (name) => {
      const button = make("button", { type: "button", name }, heading(name));
      return make("th", { scope: "col", ...alignment(name) }, button);
    };
    head.replaceChildren(make("tr", {}, ...names.map(header)));
    head.dataset.names = names.join();
  }
  const order = view.sign > 0 ? "ascending" : "descending";
  names.forEach((name, k) => (head.rows[0].cells[k].ariaSort = name === view.sortedBy ? order : null));
}

function drawRows(rows, names) {
  const values = names.includes(view.sortedBy) && columns[view.sortedBy];
  const order = (a, b) => (a === null) - (b === null) || view.sign * ((a > b) - (a < b));
  const sorted = values ? [...rows].sort((a, b) => order(values[a], values[b])) : rows;
  const alignments = names.map(alignment);
  const cells = (row) => names.map((name, k) => make("td", alignments[k], cell(name, row)));
  const lines = sorted.slice(0, view.shown).map((row) => make("tr", {}, ...cells(row)));
  byId("table").tBodies[0].replaceChildren(...lines);
  byId("more").hidden = rows.length <= view.shown;
}

// The address holds the view, so that it can be shared and outlasts a visit to an instance.
function viewAsQuery() {
  const query = new URLSearchParams();
  for (const id of FIELDS) if (byId(id).value) query.set(id, byId(id).value);
  if (byId("confirmed").checked) query.set("confirmed", "yes");
  for (const [name, range] of ranges) {
    query.append("range", [name, ...endsOf(range).map(({ value }) => value)].join("~"));
  }
  if (view.sortedBy) query.set("sort", (view.sign < 0 ? "-" : "") + view.sortedBy);
  if (view.shown > PAGE) query.set("rows", view.shown);
  return query.toString();
}

// Values pass through the form's fields, which take only their own options and numbers.
async function restoreView() {
  const query = new URLSearchParams(location.search);
  for (const id of FIELDS) {
    byId(id).value = query.get(id) ?? "";
    if (byId(id).selectedIndex < 0) byId(id).selectedIndex = 0;
  }
  byId("confirmed").checked = query.has("confirmed");
  for (const [name, ...ends] of query.getAll("range").map((text) => text.split("~"))) {
    const range = await addRange(name);
    if (range) endsOf(range).forEach((input, side) => (input.value = ends[side] ?? ""));
  }
  view.sortedBy = query.get("sort")?.replace(/^-/, "");
  view.sign = query.get("sort")?.startsWith("-") ? -1 : 1;
  view.shown = Math.max(PAGE, parseInt(query.get("rows"), 10) || 0);
}

function update() {
  // Leaving a field fires `change`. New rows would then swallow the click that left it.
  const query = viewAsQuery();
  if (query === view.drawn) return;
  view.drawn = query;
  const wanted = conditions();
  const rows = everyRow.filter((row) => wanted.every(({ holds }) => holds(row)));
  markOnMap(rows);
  drawHeader(tableColumns());
  drawRows(rows, tableColumns());
  byId("count").textContent = `${rows.length} of ${everyRow.length} records`;
  byId("download").hidden = !rows.length;
  byId("command").value = command(rows, wanted);
  const address = new URL(location.href);
  address.search = query;
  history.replaceState(null, "", address);
}

async function addNamedRange() {
  const name = byId("feature").value.trim();
  byId("problem").textContent = "";
  const range = name && (await addRange(name));
  if (!range) return;
  byId("feature").value = "";
  endsOf(range)[0].focus();
  update();
}

const on = (id, event, handle) => byId(id).addEventListener(event, handle);
on("filters", "submit", (event) => event.preventDefault());
on("filters", "input", update);
on("filters", "change", update);
on("add", "click", addNamedRange);
on("feature", "keydown", ({ key }) => key === "Enter" && addNamedRange());
on("command", "focus", ({ target }) => target.select());
on("ranges", "click", ({ target }) => {
  if (!target.matches("button")) return;
  removeRange(target.closest("fieldset").name);
  byId("feature").focus();
  update();
});
on("clear", "click", () => {
  byId("filters").reset();
  byId("problem").textContent = "";
  [...ranges.keys()].forEach(removeRange);
  update();
});
on("table", "click", ({ target }) => {
  if (!target.matches("button")) return;
  view.sign = view.sortedBy === target.name ? -view.sign : 1;
  view.sortedBy = target.name;
  update();
});
on("more", "click", () => {
  const first = view.shown;
  view.shown *= 4;
  update();
  byId("table").tBodies[0].rows[first].querySelector("a").focus();
});
offerChoices();
explainColumns();
drawMap();
restoreView().then(update);
