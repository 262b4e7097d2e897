// The patterns of `--ranking`, such as `A>B`, `A>B|C`, `A>*` and `*>A`.
"use strict";

const placesOf = (text) =>
  text.split(/[>,-]/).map((place) => place.split(/[=|]/).map((name) => name.trim().toLowerCase()));

// Those of the rankings that match. A text that is no pattern for them is an error.
// For a ranking, `spellings` has the solver that a plain name stands for, as `tb_2e7` for `tb`.
function matching(text, rankings, spellings = CATALOGUE.spellings) {
  const [, last, order, first] = text.match(/^(\*\s*[>,-])?([^*]*?)([>,-]\s*\*)?$/) ?? [];
  const wanted = placesOf(order ?? "");
  const names = wanted.flat();
  const tiered = text.includes("|");
  const isWhole = tiered
    ? wanted.length > 1 && !text.includes("=")
    : names.length > 1 || first || last;
  if (!isWhole || (first && last) || names.includes("") || new Set(names).size < names.length) {
    throw new Error("Write an order as A>B, tiers as A>B|C, a winner as A>* or a loser as *>A.");
  }
  const plainIn = (ranking) => Object.entries(spellings[ranking] ?? {});
  const namesIn = (ranking) => [...placesOf(ranking).flat(), ...plainIn(ranking).flat()];
  const known = new Set(rankings.flatMap(namesIn));
  const unknown = names.find((name) => !known.has(name));
  if (unknown) throw new Error(`No record has a solver “${unknown}”.`);
  return rankings.filter((ranking) => {
    const used = plainIn(ranking).filter(
      ([plain, own]) => names.includes(plain) && !names.includes(own),
    );
    const called = new Map(used.map(([plain, own]) => [own, plain]));
    const entries = placesOf(ranking).flatMap((own, k) => own.map((n) => [called.get(n) ?? n, k]));
    const place = new Map(entries);
    if (!names.every((name) => place.has(name))) return false;
    const others = entries.filter(([name]) => !names.includes(name)).map(([, k]) => k);
    const groups = wanted.map((own) => own.map((name) => place.get(name)));
    if (!tiered && groups.some((own) => new Set(own).size > 1)) return false;
    const all = [last ? others : [], ...groups, first ? others : []];
    return all.slice(1).every((own, k) => Math.max(...all[k]) < Math.min(...own));
  });
}
