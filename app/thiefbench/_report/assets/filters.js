// The filters, and the download command that does the same.
"use strict";

const ranges = new Map(); // A column's name, to its fieldset.
const rankings = [...new Set(columns.achieved_ranking)].sort();
const endsOf = (range) => [...range.querySelectorAll("input")];
const scaleOf = (name) => (PERCENTAGES.includes(name) ? 100 : 1);
const listed = (texts) => `(${texts.map((text) => `'${text}',`).join("")})`;

function offerChoices() {
  const leaders = rankings.map((ranking) => ranking.split(">")[0]);
  const winners = leaders.filter((name) => !name.includes("=")).map((name) => `${name}>*`);
  const tiers = columns.target_ranking.filter((target) => target?.includes("|"));
  for (const value of new Set([...winners, ...tiers, ...rankings])) {
    const own = new Set(matching(value, rankings));
    const count = columns.achieved_ranking.filter((ranking) => own.has(ranking)).length;
    byId("rankings").append(make("option", { value, label: `${value} (${count})` }));
  }
  const spaces = [...new Set(columns.space)].filter((space) => /^\w+$/.test(space ?? "")).sort();
  byId("space").append(...spaces.map((space) => make("option", {}, space)));
  byId("space").parentElement.hidden = !CATALOGUE.table.includes("space");
  for (const [value, label] of MEANINGS) byId("features").append(make("option", { value, label }));
}

// Each condition as a test of a row and, if `--where` can say it, as text.
function conditions() {
  const found = [];
  const add = (holds, text) => found.push({ holds, text });
  const pattern = byId("ranking").value.trim();
  byId("unreadable").textContent = "";
  if (pattern) {
    let own = [];
    try {
      own = matching(pattern, rankings);
    } catch (error) {
      byId("unreadable").textContent = error.message;
    }
    const text = own.length > 1 ? `in ${listed(own)}` : `== '${own[0]}'`;
    add((row) => own.includes(columns.achieved_ranking[row]), `achieved_ranking ${text}`);
  }
  if (byId("target").value) {
    const met = byId("target").value === "met";
    add((row) => columns.target_met[row] === met, met ? "target_met" : "not target_met");
  }
  const space = byId("space").value;
  if (space) add((row) => columns.space[row] === space, `space == '${space}'`);
  if (byId("confirmed").checked) {
    const holds = (row) => columns.confirmed[row] && columns.replicated[row] !== false;
    add(holds, "confirmed and (replicated or replicated == null)");
  }
  const sought = byId("search").value.trim().toLowerCase();
  if (sought) {
    const texts = [columns.name, columns.record_id, columns.like];
    add((row) => texts.some((own) => own[row]?.toLowerCase().includes(sought)));
  }
  for (const [name, range] of ranges) {
    endsOf(range).forEach(({ valueAsNumber: typed }, side) => {
      if (!Number.isFinite(typed)) return;
      // Rounded, or 0.7% would be 0.006999999999999999 in the command.
      const end = scaleOf(name) > 1 ? Number((typed / scaleOf(name)).toPrecision(15)) : typed;
      const within = (value) => value !== null && (side ? value <= end : value >= end);
      add((row) => within(columns[name][row]), `${name} ${side ? "<=" : ">="} ${end}`);
    });
  }
  return found;
}

// Double quotes work in every shell, but only for text that no shell expands.
function quoted(word) {
  if (/^[\w@.:/-]+$/.test(word)) return word;
  if (/^([\w @.,:/'<>=()*+-]|\\\w)+$/.test(word)) return `"${word}"`;
  return `'${word.replaceAll("'", "'\\''")}'`;
}

function command(rows, wanted) {
  const texts = wanted.map(({ text }) => text);
  const where =
    CATALOGUE.exact && texts.every(Boolean)
      ? texts.join(" and ")
      : `record_id in ${listed(rows.map((row) => columns.record_id[row]))}`;
  const words = ["thiefbench", "download", ...CATALOGUE.arguments, "--to", "instances"];
  return [...words, ...(where ? ["--where", where] : [])].map(quoted).join(" ");
}

function loadColumn(name) {
  return new Promise((resolve, reject) => {
    if (name in columns) return resolve();
    const src = `catalogue/columns/${[...MEANINGS.keys()].indexOf(name)}.js`;
    const script = document.head.appendChild(make("script", { src }));
    script.onload = resolve;
    script.onerror = () => reject(new Error(`The file ${src} could not be read.`));
  });
}

// The fieldset for a column's range, or null with a message on the page.
async function addRange(name) {
  try {
    if (!MEANINGS.has(name)) throw new Error(`There is no feature “${name}”.`);
    await loadColumn(name);
  } catch (error) {
    byId("problem").textContent = error.message;
    return null;
  }
  if (ranges.has(name)) return ranges.get(name);
  const range = byId("range").content.firstElementChild.cloneNode(true);
  const values = columns[name].filter((value) => value !== null).map((value) => value * scaleOf(name));
  [Math.min, Math.max].forEach((extreme, side) => {
    if (values.length) endsOf(range)[side].placeholder = Number(extreme(...values).toPrecision(5));
  });
  const missing = everyRow.length - values.length;
  range.name = name;
  range.querySelector("legend").textContent = scaleOf(name) > 1 ? `${name}, in per cent` : name;
  range.querySelector("small").textContent =
    MEANINGS.get(name) + (missing ? ` (undefined for ${missing}, which no range holds)` : "");
  byId("ranges").append(range);
  ranges.set(name, range);
  return range;
}

function removeRange(name) {
  ranges.get(name).remove();
  ranges.delete(name);
}
