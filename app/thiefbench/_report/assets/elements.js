// All text goes into the page as text, never as HTML.
"use strict";

const byId = (id) => document.getElementById(id);
const columns = Object.assign(Object.create(null), CATALOGUE.columns);
CATALOGUE.columns = columns; // The scripts of further columns add to it.
const everyRow = columns.record_id.map((_, row) => row);
const PERCENTAGES = ["margin", "lasting_margin", "winner_gap"]; // Stored as fractions.
const pageOf = (row) => `instances/${encodeURIComponent(columns.record_id[row])}.html`;

// A ranking that may break after its signs.
function breakable(ranking) {
  const parts = ranking.match(/[^>=|]+.?/g).flatMap((part) => [part, make("wbr", {})]);
  return make("span", { class: "ranking" }, ...parts.slice(0, -1));
}

function make(tag, attributes, ...children) {
  const namespace = tag.startsWith("svg:") ? "2000/svg" : "1999/xhtml";
  const element = document.createElementNS(`http://www.w3.org/${namespace}`, tag.split(":").pop());
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
