// Shows the spectral ratios and the fit of any one pair of events.
const { names, reasons, facts, bands_hz, colours, curves, steps_per_decade, missing } = report.data;
const viewer = document.getElementById("pair-viewer");
const [search, menu, status, svg, list] = ["input", "select", "[role=status]", "svg", "dl"].map(
  (selector) => viewer.querySelector(selector),
);
const steps = new DataView(Uint8Array.from(atob(curves), (byte) => byte.charCodeAt(0)).buffer);
const MOST_OPTIONS = 500;
const BOX = { left: 58, right: 470, top: 10, bottom: 278 };
const INK = "#1d2733";

/** One of a pair's curves, as [log frequency, log ratio] where it has a value. */
function curve(pair, index) {
  const first = (pair * (colours.length + 1) + index) * bands_hz.length;
  return bands_hz
    .map((hz, band) => [Math.log10(hz), steps.getInt16(2 * (first + band), true)])
    .filter(([, step]) => step !== missing)
    .map(([x, step]) => [x, step / steps_per_decade]);
}

function add(tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

function label(x, y, text, anchor, more = {}) {
  add("text", { x, y, "text-anchor": anchor, "font-size": 12, fill: INK, ...more }, text);
}

/** A logarithmic axis that holds some logarithms: where each goes, and its round values. */
function axis(logs, from, to) {
  const [low, high] = [Math.min(...logs) - 0.1, Math.max(...logs) + 0.1];
  const ticks = [];
  for (let power = Math.floor(low); power <= high; power++) {
    for (const digit of high - low > 3 ? [1] : [1, 2, 5]) ticks.push(Number(`${digit}e${power}`));
  }
  const place = (log) => from + ((log - low) / (high - low)) * (to - from);
  const inside = ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
  return { place, ticks: inside.map((tick) => [tick, place(Math.log10(tick))]) };
}

function drawCurves(pair) {
  const kinds = colours.map((_, index) => curve(pair, index));
  const fit = curve(pair, colours.length);
  const logs = [...kinds.flat(), ...fit].map(([, log]) => log);
  if (!logs.length) return label(280, 150, "This pair has no ratios.", "middle");
  const x = axis(bands_hz.map(Math.log10), BOX.left, BOX.right);
  const y = axis(logs, BOX.bottom, BOX.top);
  for (const [tick, at] of x.ticks) {
    add("line", { x1: at, x2: at, y1: BOX.top, y2: BOX.bottom, stroke: "#e9ecf0" });
    label(at, BOX.bottom + 16, tick, "middle");
  }
  for (const [tick, at] of y.ticks) {
    add("line", { x1: BOX.left, x2: BOX.right, y1: at, y2: at, stroke: "#e9ecf0" });
    label(BOX.left - 6, at + 4, tick, "end");
  }
  label((BOX.left + BOX.right) / 2, BOX.bottom + 36, "Frequency (Hz)", "middle");
  label(-BOX.bottom / 2, 12, "Ratio", "middle", { transform: "rotate(-90)" });
  const points = fit.map(([f, ratio]) => `${x.place(f)},${y.place(ratio)}`).join(" ");
  add("polyline", { points, fill: "none", stroke: INK, "stroke-width": 1.5 });
  label(BOX.right + 16, 30, "— Brune fit", "start");
  colours.forEach(([kind, fill], index) => {
    for (const [f, ratio] of kinds[index]) add("circle", { cx: x.place(f), cy: y.place(ratio), r: 3.5, fill });
    label(BOX.right + 16, 50 + 20 * index, `● ${kind}`, "start", { fill });
  });
}

function show() {
  svg.replaceChildren();
  list.replaceChildren();
  if (!menu.value) return;
  const pair = Number(menu.value);
  drawCurves(pair);
  const rows = Object.entries(facts).map(([name, texts]) => [name, texts[pair]]);
  for (const row of [...rows, ["Verdict", reasons[pair] ? `rejected: ${reasons[pair]}` : "accepted"]]) {
    list.append(...["dt", "dd"].map((tag, at) => Object.assign(document.createElement(tag), { textContent: row[at] })));
  }
}

function offer() {
  const wanted = search.value.toLowerCase();
  const found = [...names.keys()].filter((pair) => names[pair].toLowerCase().includes(wanted));
  menu.replaceChildren(...found.slice(0, MOST_OPTIONS).map((pair) => new Option(names[pair], pair)));
  status.textContent = `${menu.length} of ${names.length.toLocaleString("en")} pairs`;
  show();
}

search.addEventListener("input", offer);
menu.addEventListener("change", show);
offer();
