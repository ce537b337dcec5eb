// Reads the calculator's fields, and shows the maximum, the curve and the closed forms.
// It holds no physics: the page's own script defines CALCULATOR, as calculator.py describes.
"use strict";

(() => {
  const form = document.querySelector("form.calculator");
  const byId = (id) => document.getElementById(id);
  const [schemeChoice, classChoice] = [byId("scheme"), byId("stability")];
  const inMicrograms = CALCULATOR.chiUnit === "g/m³";
  const chiScale = inMicrograms ? 1e6 : 1;
  const chiUnit = inMicrograms ? "µg/m³" : CALCULATOR.chiUnit;
  const FIGURES = 6;
  const PLOT = { width: 480, height: 290, left: 74, right: 444, top: 12, bottom: 246 };

  // Numbers

  // The digits, and the power of ten if the number is too large or too small to go without one.
  function digitsOf(value, figures = FIGURES) {
    const rounded = Number(value.toPrecision(figures));
    const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7);
    const [digits, power] = isPlain ? [String(rounded)] : rounded.toExponential().split("e");
    return { digits: digits.replace("-", "−"), power: power && String(Number(power)) };
  }

  function asText(value, figures) {
    const { digits, power } = digitsOf(value, figures);
    if (!power) return digits;
    const raised = [...power].map((one) => (one === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[one])).join("");
    return digits === "1" ? `10${raised}` : `${digits}×10${raised}`;
  }

  function asMathML(value) {
    const { digits, power } = digitsOf(value);
    let markup = `<mn>${digits}</mn>`;
    if (power) markup += `<mo>×</mo><msup><mn>10</mn><mn>${power.replace("-", "−")}</mn></msup>`;
    if (!power && value >= 0) return markup;
    return `<mo stretchy="false">(</mo>${markup}<mo stretchy="false">)</mo>`;
  }

  // Entries

  function faultIn(text, sign) {
    if (text === "") return "Enter a number.";
    if (text.includes(",")) return "Use a decimal point, and no commas.";
    if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) return "Enter a number, with no unit.";
    if (!Number.isFinite(Number(text))) return "This is too large.";
    if (sign === "positive" && !(Number(text) > 0)) return "It must be greater than 0.";
    if (sign === "nonnegative" && Number(text) < 0) return "It must not be negative.";
    return "";
  }

  // The fields' values by name; null if any is at fault, which is then said beside it.
  function readFields() {
    const values = new Map();
    let isValid = true;
    for (const input of form.querySelectorAll("input")) {
      const text = input.value.trim().replaceAll("−", "-");
      const fault = faultIn(text, input.dataset.sign);
      byId(input.getAttribute("aria-describedby")).textContent = fault;
      input.setAttribute("aria-invalid", String(fault !== ""));
      values.set(input.name, Number(text));
      isValid &&= fault === "";
    }
    return isValid ? values : null;
  }

  const chosenPlume = () => CALCULATOR.plumes[schemeChoice?.selectedIndex ?? 0];

  function offerClasses() {
    const { classes } = chosenPlume().code;
    const wanted = [classChoice.value, "D", classes[0]].find((name) => classes.includes(name));
    classChoice.replaceChildren(...classes.map((name) => new Option(name, name)));
    classChoice.value = wanted;
  }

  // The curve

  function linearTicks(top) {
    const decade = 10 ** Math.floor(Math.log10(top / 5));
    const step = [1, 2, 5, 10].map((size) => size * decade).find((size) => size >= top / 5);
    return Array.from({ length: Math.ceil(top / step) + 1 }, (_, index) => index * step);
  }

  // χ against x on a logarithmic axis around the maximum. Beyond the curves' range it is shaded.
  function curve(chiAt, peak, fitted) {
    const { width, height, left, right, top, bottom } = PLOT;
    const first = Math.floor(Math.log10(peak.x_max) - 0.7);
    const last = Math.ceil(Math.log10(peak.x_max) + 1.3);
    const ticks = linearTicks(peak.chi_max * chiScale);
    const share = (x) => Math.min(1, Math.max(0, (Math.log10(x) - first) / (last - first)));
    const column = (x) => (left + share(x) * (right - left)).toFixed(1);
    const row = (chi) => (bottom - Math.min(1, chi / ticks.at(-1)) * (bottom - top)).toFixed(1);

    const parts = [];
    for (const [from, to] of fitted ? [[0, fitted[0]], [fitted[1], Infinity]] : []) {
      const size = `width="${(column(to) - column(from)).toFixed(1)}" height="${bottom - top}"`;
      parts.push(`<rect x="${column(from)}" y="${top}" ${size}/>`);
    }
    for (let power = first; power <= last; power++) {
      const at = column(10 ** power);
      parts.push(`<path d="M${at} ${top}V${bottom}"/>`);
      parts.push(`<text x="${at}" y="${bottom + 17}">${asText(10 ** power)}</text>`);
    }
    for (const chi of ticks) {
      parts.push(`<path d="M${left} ${row(chi)}H${right}"/>`);
      parts.push(`<text class="end" x="${left - 5}" y="${row(chi)}" dy="4">${asText(chi)}</text>`);
    }
    const distances = Array.from({ length: 241 }, (_, i) => 10 ** (first + ((last - first) * i) / 240));
    const points = [...distances, peak.x_max]
      .sort((one, other) => one - other)
      .map((x) => [x, chiAt(x) * chiScale])
      .filter(([, chi]) => Number.isFinite(chi))
      .map(([x, chi]) => `${column(x)},${row(chi)}`);
    const isShaded = fitted && (fitted[0] > 10 ** first || fitted[1] < 10 ** last);
    const shaded = isShaded ? " Shaded distances are outside the range of the curves." : "";
    return `<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="χ against distance">
      ${parts.join("")}<polyline class="c0" points="${points.join(" ")}"/>
      <circle cx="${column(peak.x_max)}" cy="${row(peak.chi_max * chiScale)}" r="3.5"/>
      <text x="${(left + right) / 2}" y="${height - 6}">distance downwind (m)</text>
      <text transform="translate(14 ${(top + bottom) / 2}) rotate(-90)">χ (${chiUnit})</text></svg>
      <figcaption>The concentration on the centreline.${shaded}</figcaption>`;
  }

  // The closed forms

  // Shows each one that holds and gives this maximum, with its numbers. Returns how many do.
  function showClosedForms(plume, stability, values, peak) {
    const stretch = plume.stretches.find((one) =>
      one.stability === stability && one.start < peak.x_max && peak.x_max <= (one.end ?? Infinity));
    let shown = 0;
    for (const number of stretch?.forms ?? []) {
      const { name, holds, lines } = CALCULATOR.forms[number];
      const slots = CALCULATOR.slots.map((field, slot) => stretch.values[slot] ?? values.get(field));
      const call = (formula) => formula.compute(...formula.slots.map((slot) => slots[slot]));
      for (const line of lines) slots[line.result] = call(line);
      const gives = slots[lines.at(-1).result];
      if (!call(holds) || !(Math.abs(gives - peak[name]) <= 1e-6 * peak[name])) continue;
      const display = form.querySelector(`[data-form="${number}"]`);
      for (const place of display.querySelectorAll("[data-slot]")) {
        place.innerHTML = asMathML(slots[place.dataset.slot]);
      }
      display.hidden = false;
      shown += 1;
    }
    return shown;
  }

  // The answer

  function remarkOn(peak, plume) {
    const { fitted } = plume.code;
    const remarks = {
      boundary: "It lies at an end of the distances searched: χ is still rising there.",
      none: "There is no maximum: χ keeps rising with distance, or is zero everywhere.",
      impossible: "The model cannot take these values.",
      failed: "χ could not be computed at some distance, so there is no answer.",
    };
    const isOutside = fitted && (peak.x_max < fitted[0] || peak.x_max > fitted[1]);
    const outside = `This distance is outside the range of the curves. ${plume.range}`;
    return [remarks[peak.status], isOutside && outside].filter(Boolean).join(" ");
  }

  function update() {
    byId("maximum").hidden = true;
    byId("curve").replaceChildren();
    byId("method").textContent = "";
    for (const display of form.querySelectorAll("[data-form]")) display.hidden = true;
    const values = readFields();
    if (!values) {
      byId("remark").textContent = "There is no answer until the marked entries are corrected.";
      return;
    }
    const plume = chosenPlume();
    const stability = classChoice?.value ?? null;
    const [Q, u, H, z = 0] = ["Q", "u", "H", "z"].map((name) => values.get(name));
    const parameters = CALCULATOR.parameters.map((name) => values.get(name));
    const peak = plume.code.peak(stability, Q, u, H, z, parameters);
    byId("remark").textContent = remarkOn(peak, plume);
    if (!["ok", "extrapolated", "boundary"].includes(peak.status)) return;

    byId("x_max").value = `${asText(peak.x_max)} m`;
    byId("chi_max").value = `${asText(peak.chi_max * chiScale)} ${chiUnit}`;
    byId("maximum").hidden = false;
    if (peak.chi_max > 0 && Number.isFinite(peak.chi_max * chiScale)) {
      const chiAt = (x) => plume.code.concentration(stability, x, 0, z, Q, u, H, parameters);
      byId("curve").innerHTML = curve(chiAt, peak, plume.code.fitted);
    }
    byId("method").textContent = showClosedForms(plume, stability, values, peak)
      ? "The closed form agrees with a numeric search."
      : "No closed form on this page gives this maximum, so it was found by a numeric search.";
  }

  form.addEventListener("submit", (event) => event.preventDefault());
  schemeChoice?.addEventListener("input", offerClasses);
  form.addEventListener("input", update);
  if (classChoice) offerClasses();
  update();
})();
