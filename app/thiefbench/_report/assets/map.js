// The map of the instance space.
"use strict";

// The pictures' markers in their order, so that colour is not the only cue.
const SHAPES = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "M-3.6-3.6h7.2v7.2h-7.2z",
  "M0-5l5 9h-10z",
  "M0 5l5-9h-10z",
  "M0-5l5 5-5 5-5-5z",
  "M-1.7-5h3.4v3.3h3.3v3.4h-3.3v3.3h-3.4v-3.3h-3.3v-3.4h3.3z",
  "M-2.4-4.8l2.4 2.4 2.4-2.4 2.4 2.4-2.4 2.4 2.4 2.4-2.4 2.4-2.4-2.4-2.4 2.4-2.4-2.4 2.4-2.4-2.4-2.4z",
  "M0-5l3 9.5-8-6h10l-8 6z",
];

function marker(label, transform = "") {
  const shape = SHAPES[Object.keys(CATALOGUE.colours).indexOf(label) % SHAPES.length];
  return make("svg:path", { d: shape, fill: CATALOGUE.colours[label], transform });
}

function drawMap() {
  const { points, labels, colours, verdict } = CATALOGUE;
  const { width, height } = byId("map").viewBox.baseVal;
  const [x, y] = [width, height].map((size, axis) => {
    const values = points.map((point) => point[axis]);
    const low = Math.min(...values);
    const span = Math.max(...values) - low;
    return values.map((value) => 12 + (size - 24) * (span ? (value - low) / span : 0.5));
  });
  const scale = points.length > 300 ? 0.75 : 1.1;
  const links = everyRow.map((row) => {
    const title = make("svg:title", {}, `${columns.name[row]}: ${columns.achieved_ranking[row]}`);
    const point = marker(labels[row], `translate(${x[row]} ${height - y[row]}) scale(${scale})`);
    // Out of the tab order: the table serves the keyboard.
    return make("svg:a", { href: pageOf(row), tabindex: -1 }, title, point);
  });
  byId("map").append(...links);
  for (const label of Object.keys(colours)) {
    const key = make("svg:svg", { viewBox: "-5 -5 10 10", "aria-hidden": true }, marker(label));
    byId("legend").append(make("span", {}, key, breakable(label)));
  }
  byId("axes").textContent = verdict
    ? `The axes combine the features so as to separate the rankings, and a point counts as right if
       its ranking is the most common around it. ${verdict}.`
    : "No feature varies.";
}

function markOnMap(rows) {
  const chosen = new Set(rows);
  [...byId("map").children].forEach((link, row) => link.classList.toggle("out", !chosen.has(row)));
}
