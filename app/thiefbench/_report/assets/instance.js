// An instance's features. Their meanings are the same on every page, so they are stored once.
"use strict";

const table = document.querySelector("#features table");
for (const [name, value] of JSON.parse(document.getElementById("values").textContent)) {
  const row = table.insertRow();
  const shown = value === null ? "undefined" : Number(value.toPrecision(10));
  for (const text of [name, shown, MEANINGS.get(name) ?? ""]) row.insertCell().append(text);
}
