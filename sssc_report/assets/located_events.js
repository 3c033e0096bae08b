// The list of located events, a page at a time, and the picks of the chosen one.
const PAGE_ROWS = 12;

const { names, notes, first_pick: firstPick, labels } = report.data;
const parsed = (table) => Object.fromEntries(Object.entries(table).map(([name, text]) => [name, JSON.parse(text)]));
const events = parsed(report.data.events);
const picks = parsed(report.data.picks);
const find = (selector) => document.querySelector(`#located ${selector}`);

const fixed = (value, decimals) => (value === null ? "–" : value.toFixed(decimals).replace("-", "−"));
const moment = (seconds) => (seconds === null ? "–" : new Date(Math.round(seconds * 1000)).toISOString());
const times = events.time.map((seconds) => moment(seconds).slice(0, 21).replace("T", " "));

// A column has a heading, the text of a row's cell, and the values that it sorts by.
const texts = (heading, values) => ({ heading, values, text: (row) => values[row] });
const numbers = (heading, values, decimals) => ({ heading, values, isNumber: true, text: (row) => fixed(values[row], decimals) });
const labelled = (heading, name) => ({ heading, text: (row) => labels[name][picks[name][row]] });

const EVENT_COLUMNS = [
  texts("Event", names),
  { ...texts("Time (UTC)", times), values: events.time },
  numbers("Latitude", events.latitude, 3),
  numbers("Longitude", events.longitude, 3),
  numbers("Depth (km)", events.depth_km, 1),
  numbers("Semi-major (km)", events.semi_major_km, 1),
  numbers("Shift (km)", events.shift_km, 1),
  numbers("RMS (s)", events.rms_s, 2),
  numbers("Gap (°)", events.gap_deg, 0),
  numbers("Picks used", events.picks_used, 0),
  numbers("Not used", events.picks_used.map((used, row) => firstPick[row + 1] - firstPick[row] - used), 0),
];
const PICK_COLUMNS = [
  labelled("Station", "station"),
  labelled("Reported", "phase"),
  labelled("Taken for", "taken_for"),
  { heading: "Time (UTC)", text: (row) => moment(events.start_s[chosen] + picks.after_start_s[row]).slice(11, 23) },
  numbers("Distance (°)", picks.distance_deg, 2),
  numbers("Azimuth (°)", picks.azimuth_deg, 0),
  numbers("Residual (s)", picks.residual_s, 2),
  labelled("Why it was not used", "note"),
];

const order = names.map((_, row) => row);
let listed = order, first = 0, chosen = 0;

function addCell(line, tag, column, content) {
  const cell = line.appendChild(document.createElement(tag));
  cell.append(content);
  cell.classList.toggle("number", Boolean(column.isNumber));
  return cell;
}

function fill(table, columns, rows, finish) {
  table.tBodies[0].replaceChildren();
  for (const row of rows) {
    const line = table.tBodies[0].insertRow();
    for (const column of columns) addCell(line, "td", column, column.text(row));
    finish(line, row);
  }
}

function showList() {
  const rows = listed.slice(first, first + PAGE_ROWS);
  fill(find("#events"), EVENT_COLUMNS, rows, (line, row) => {
    line.classList.toggle("flagged", events.latitude[row] === null);
    line.toggleAttribute("aria-current", row === chosen);
    line.tabIndex = 0;
    line.onclick = () => choose(row);
    line.onkeydown = (key) => key.key === "Enter" && choose(row);
  });
  const count = (n) => n.toLocaleString("en");
  find("output").value = rows.length ? `${count(first + 1)} to ${count(first + rows.length)} of ${count(listed.length)}` : "No event matches.";
  find("[name=previous]").disabled = first === 0;
  find("[name=next]").disabled = first + PAGE_ROWS >= listed.length;
}

function describe(row) {
  const of = (name, decimals) => fixed(events[name][row], decimals);
  const place = (prefix) => `${of(`${prefix}latitude`, 4)}°, ${of(`${prefix}longitude`, 4)}°, ${of(`${prefix}depth_km`, 1)} km deep`;
  const ours = `Located at ${place("")}. At 90%, the depth is ${of("depth_low_km", 1)} to ${of("depth_high_km", 1)} km, and the ellipse has semi-axes of ${of("semi_major_km", 1)} and ${of("semi_minor_km", 1)} km, the longer towards ${of("azimuth_deg", 0)}°. `;
  return (events.latitude[row] === null ? "" : ours) + (events.given_latitude[row] === null ? "" : `The input has it at ${place("given_")}.`);
}

function choose(row) {
  chosen = row;
  find("h3").textContent = names[row];
  find("#origin").textContent = describe(row);
  find("#note").textContent = notes[row];
  find("#note").hidden = !notes[row];
  const rows = Array.from({ length: firstPick[row + 1] - firstPick[row] }, (_, n) => firstPick[row] + n);
  fill(find("#picks"), PICK_COLUMNS, rows, (line, pick) => line.classList.toggle("flagged", labels.note[picks.note[pick]] !== ""));
  showList();
}

function search() {
  const wanted = find("input").value.toLowerCase();
  listed = order.filter((row) => `${names[row]} ${times[row]} ${notes[row]}`.toLowerCase().includes(wanted));
  first = 0;
  if (listed.length) choose(listed[0]);
  else showList();
}

function sortBy(heading, { values }) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = values === names ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  order.sort((a, b) => (values[a] === null) - (values[b] === null) || sign * compare(values[a], values[b]));
  search();
}

const eventHeadings = find("#events").tHead.insertRow(), pickHeadings = find("#picks").tHead.insertRow();
for (const column of EVENT_COLUMNS) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: column.heading });
  const heading = addCell(eventHeadings, "th", column, button);
  heading.onclick = () => sortBy(heading, column);
}
for (const column of PICK_COLUMNS) addCell(pickHeadings, "th", column, column.heading);
find("input").oninput = search;
for (const [name, step] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
  find(`[name=${name}]`).onclick = () => {
    first += step;
    showList();
  };
}
search();
