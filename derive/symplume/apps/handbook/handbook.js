// The search box and the copy buttons. entries.js defines ENTRIES; search.py says what they hold.
"use strict";

const box = document.getElementById("search");
const found = document.getElementById("found");
const GREEK = {
  α: "alpha", β: "beta", γ: "gamma", δ: "delta", ζ: "zeta", η: "eta", θ: "theta", κ: "kappa",
  λ: "lambda", μ: "mu", ν: "nu", ξ: "xi", ρ: "rho", σ: "sigma", τ: "tau", φ: "phi", χ: "chi",
};
const IGNORED = new Set(["eq", "eqs", "eqn", "equation", "section", "the", "of", "for", "to"]);
const MOST_HITS = 25;

// In lower case, without accents, and with Greek letters spelt out.
function fold(text) {
  const plain = text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  return plain.replace(/[α-ω]/g, (letter) => GREEK[letter] ?? letter);
}

// So that x_max, "x max" and xmax are one name, as are isc-rural and isc_rural.
const runTogether = (text) => fold(text).replace(/[^\p{L}\p{N}]/gu, "");
const split = (text) => fold(text).match(/\d+\.\d+|[\p{L}\p{N}]+/gu) ?? [];

function wordsOf(text) {
  const compounds = text.split(/\s+/).filter((word) => /[-_]/.test(word));
  return [...split(text), ...compounds.map(runTogether)];
}

// A word matches the start of another, so that hits come while typing; a number matches itself.
function hasAll(words, wanted) {
  return wanted.every((one) =>
    /^[\d.]+$/.test(one) ? words.includes(one) : words.some((word) => word.startsWith(one)));
}

const INDEX = ENTRIES.map((entry) => ({
  ...entry,
  names: entry.names.map(runTogether),
  titleWords: wordsOf(entry.title),
  termWords: wordsOf(entry.terms),
  allWords: wordsOf(`${entry.title} ${entry.terms} ${entry.where} ${entry.text}`),
}));

// Null if the entry does not match. A match counts more, the more of the entry it covers.
function score(entry, wanted, name) {
  if (wanted.length === 1 && wanted[0] === entry.number) return 100;
  if (entry.names.includes(name)) return 50 + entry.weight;
  if (!hasAll(entry.allWords, wanted)) return null;
  const shares = [entry.titleWords, entry.termWords]
    .filter((words) => hasAll(words, wanted))
    .map((words) => 10 + (20 * wanted.length) / words.length);
  const named = wanted.some((word) => entry.names.includes(word)) ? 8 : 0;
  return Math.max(0, ...shares) + named + entry.weight;
}

function search(query) {
  const words = split(query);
  const telling = words.filter((word) => !IGNORED.has(word));
  const wanted = telling.length ? telling : words;
  if (!wanted.length) return [];
  return INDEX.map((entry) => ({ entry, points: score(entry, wanted, runTogether(query)) }))
    .filter(({ points }) => points !== null)
    .sort((one, other) => other.points - one.points)
    .slice(0, MOST_HITS)
    .map(({ entry }) => entry);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

box.addEventListener("input", () => {
  const hits = search(box.value).map(({ link, title, where }) =>
    element("li", {}, element("a", { href: link }, title), element("small", {}, where)));
  found.replaceChildren(...(hits.length ? hits : [element("li", {}, "Nothing found.")]));
  found.hidden = !box.value.trim();
});

box.parentElement.addEventListener("keydown", (event) => {
  if (found.hidden) return;
  const stops = [box, ...found.querySelectorAll("a")];
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (move) {
    event.preventDefault();
    stops[stops.indexOf(document.activeElement) + move]?.focus();
  } else if (event.key === "Enter" && event.target === box) {
    stops[1]?.click();
  } else if (event.key === "Escape") {
    found.hidden = true;
    box.focus();
  }
});

async function copy(button) {
  const code = button.nextElementSibling;
  button.dataset.caption ??= button.textContent;
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(code);
    button.textContent = "Selected: now copy it";
  }
  setTimeout(() => (button.textContent = button.dataset.caption), 1500);
}

document.addEventListener("click", ({ target }) => {
  if (target !== box) found.hidden = true;
  if (target.matches("button.copy")) copy(target);
});
