// The search box and the copy buttons. ENTRIES holds [link, title, other words].
const box = document.getElementById("search");
const found = document.getElementById("found");
const SPELT = { χ: "chi", σ: "sigma", κ: "kappa", α: "alpha", β: "beta", γ: "gamma", Δ: "delta" };
const fold = (text) =>
  text.replace(/[χσκαβγΔ]/g, (letter) => SPELT[letter]).toLowerCase().replaceAll("_", "");

function search(query) {
  const words = fold(query).split(/\s+/).filter(Boolean);
  const scored = ENTRIES.map(([link, title, rest]) => {
    const [name, all] = [fold(title), fold(`${title} ${rest}`)];
    const named = words.some((word) => name.startsWith(`(${word})`) || fold(rest).startsWith(`${word} `));
    const inTitle = words.every((word) => name.includes(word));
    const score = 4 * named + inTitle * (link.includes("#") ? 1 : 3) + 2 * rest.endsWith(" result");
    return { link, title, score, matches: words.every((word) => all.includes(word)) };
  });
  return scored.filter((entry) => entry.matches).sort((a, b) => b.score - a.score).slice(0, 25);
}

box.addEventListener("input", () => {
  const items = search(box.value).map(({ link, title }) => {
    const item = document.createElement("li");
    item.append(Object.assign(document.createElement("a"), { href: link, textContent: title }));
    return item;
  });
  const nothing = Object.assign(document.createElement("li"), { textContent: "Nothing found." });
  found.replaceChildren(...(items.length ? items : [nothing]));
  found.hidden = !box.value.trim();
});

box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !found.hidden) found.querySelector("a")?.click();
  if (event.key === "Escape") found.hidden = true;
});

document.addEventListener("click", async ({ target }) => {
  if (target !== box) found.hidden = true;
  if (!target.matches("button.copy")) return;
  const code = target.nextElementSibling;
  const caption = (target.dataset.caption ??= target.textContent);
  try {
    await navigator.clipboard.writeText(code.textContent);
    target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(code);
    target.textContent = "Selected: now copy it";
  }
  setTimeout(() => (target.textContent = caption), 1500);
});
