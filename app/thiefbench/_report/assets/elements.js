// All text goes into the page as text, never as HTML.
"use strict";

const byId = (id) => document.getElementById(id);
const columns = Object.assign(Object.create(null), CATALOGUE.columns);
CATALOGUE.columns = columns; // The scripts of further columns add to it.
const everyRow = columns.record_id.map((_, row) => row);
const pageOf = (row) => `instances/${encodeURIComponent(columns.record_id[row])}.html`;

function make(tag, attributes, ...children) {
  const namespace = tag.startsWith("svg:") ? "2000/svg" : "1999/xhtml";
  const element = document.createElementNS(`http://www.w3.org/${namespace}`, tag.split(":").pop());
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
