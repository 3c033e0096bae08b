// The picks of one event or station: on a map, in two plots and as a table. The address says whose.

const dialog = document.getElementById("evidence");
const within = (selector) => dialog.querySelector(selector);

const YEAR_MS = 365.2425 * 86_400_000;
const year = (time) => 1970 + Date.parse(`${time}Z`) / YEAR_MS;
const date = (years) => new Date((years - 1970) * YEAR_MS).toISOString().slice(0, 10);
const fixed = (value, decimals) => (value === null ? "–" : minus(value.toFixed(decimals)));
const link = (text, view) => Object.assign(document.createElement("a"), { textContent: text, href: `#${new URLSearchParams(view)}` });
const isCalibrated = (station) => data.stations.station.includes(station);

/** What differs between an event's evidence and a station's. `at` is a pick's other end on the map. */
const SUBJECTS = {
  event(name) {
    const row = data.events.name.indexOf(name);
    if (!data.events.hasAllPicks[row]) return null;
    const event = rowOf(data.events, row), map = projection(event.latitude, event.longitude, data.squash);
    return {
      map,
      at: ({ distance_deg, azimuth_deg }) => [Math.sin, Math.cos].map((part) => distance_deg * part(azimuth_deg * RADIAN)),
      about: [`${event.time.replace("T", " ")} UTC, ${placeName(event.latitude, event.longitude)}, ${fixed(event.depth_km, 1)} km deep. ${event.about}`],
      hint: "A wrong epicentre shows as one wave around the azimuths, and a wrong origin time as a level.",
      plot: ["Azimuth to the station (°)", (pick) => pick.azimuth_deg, 0, 360],
      heading: "Station",
      other: ({ station }) => (isCalibrated(station) ? link(station, { show: "station", name: station }) : station),
    };
  },
  station(name) {
    if (!isCalibrated(name)) return null;
    const station = rowOf(data.stations, data.stations.station.indexOf(name));
    const map = projection(station.latitude, station.longitude, data.squash);
    const corrections = link("See its corrections.", { show: "", name: "", station: name, at: "section-corrections" });
    return {
      map,
      at: ({ event }) => map.forward(event.latitude, event.longitude),
      about: [`${placeName(station.latitude, station.longitude)}. ${station.fault && `It is suspect: ${station.fault}. `}`, corrections],
      hint: "A faulty clock shows as a step in time. Of the picks that were not tested, these are a sample.",
      plot: ["Date", ({ event }) => year(event.time)],
      heading: "Event",
      other: ({ event }) => (event.hasAllPicks ? link(event.name, { show: "event", name: event.name }) : event.name),
    };
  },
};

/** Residuals against something, which runs from `low` to `high`. Wilder ones lie on the edge. */
function drawPlot(canvas, title, picks, scale, [label, across, low, high]) {
  const pen = begin(canvas, title), values = picks.map(across), left = 34, width = SIDE - left - 30;
  low ??= values.reduce((a, b) => Math.min(a, b), Infinity) - 1e-3;
  high ??= values.reduce((a, b) => Math.max(a, b), -Infinity) + 1e-3;
  const x = (value) => left + (width * (value - low)) / (high - low);
  const y = (residual) => TOP + SIDE / 2 - 0.47 * SIDE * Math.min(Math.max(residual / scale.high, -1), 1);
  for (const share of [-1, -0.5, 0, 0.5, 1]) {
    Object.assign(pen, { fillStyle: share ? "#e3e7eb" : INK }).fillRect(left, y(share * scale.high), width, 0.6);
    write(pen, minus(share * scale.high), left - 6, y(share * scale.high) + 4, "right");
  }
  const step = high === 360 ? 90 : roundUp((high - low) / 3, [1, 2, 5, 10]);
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) {
    Object.assign(pen, { fillStyle: "#e3e7eb" }).fillRect(x(tick * step), y(scale.high), 0.6, 0.94 * SIDE);
    const text = label === "Date" && step < 1 ? date(tick * step) : Number((tick * step).toFixed(4));
    write(pen, text, x(tick * step), TOP + SIDE + 10, "center");
  }
  write(pen, label, left + width / 2, TOP + SIDE + 30, "center");
  picks.forEach((pick, n) => drawPick(pen, [x(values[n]), y(pick.kriged_s)], pick, scale, picks.length));
}

function drawPick(pen, at, pick, scale, count) {
  drawDot(pen, at, count > 200 ? 2.2 : 3.6, `rgb(${colour(scale, pick.kriged_s)})`);
}

function fillTable({ heading, other }, picks) {
  within("th").textContent = heading;
  within("tbody").replaceChildren();
  const size = ({ kriged_s }) => Math.abs(kriged_s ?? 1e9);
  for (const pick of picks.toSorted((a, b) => size(b) - size(a))) {
    const line = within("tbody").insertRow();
    line.classList.toggle("flagged", pick.note !== "");
    line.insertCell().append(other(pick));
    line.insertCell().append(pick.phase);
    for (const text of [fixed(pick.distance_deg, 2), fixed(pick.azimuth_deg, 0), fixed(pick.none_s, 2), fixed(pick.kriged_s, 2)]) {
      Object.assign(line.insertCell(), { textContent: text, className: "number" });
    }
    line.insertCell().append(pick.isLeftOut ? "yes" : "no");
    Object.assign(line.insertCell(), { textContent: pick.note, className: "prose" });
  }
}

function showEvidence() {
  const kind = report.view.get("show"), name = report.view.get("name");
  const subject = Object.hasOwn(SUBJECTS, kind) && SUBJECTS[kind](name);
  if (!subject) return dialog.close();
  const picks = picksOf(kind, name), drawn = picks.filter((pick) => pick.kriged_s !== null);
  const scale = divergingScale(Math.max(roundLimit([drawn.filter((pick) => !pick.note).map((pick) => pick.kriged_s)], 1), 1));
  const frame = frameOf(subject.map, drawn.reduce((most, pick) => Math.max(most, 1.1 * pick.distance_deg), 0.2));
  const [map, first, second] = dialog.querySelectorAll("canvas"), pen = begin(map, "Map");
  drawMap(pen, frame, scale, "Residual after correction (s)");
  for (const pick of drawn) drawPick(pen, frame.pixel(subject.at(pick)), pick, scale, drawn.length);
  drawCentre(pen, kind);
  drawPlot(first, "Residual (s)", drawn, scale, subject.plot);
  drawPlot(second, "Residual (s)", drawn, scale, ["Distance (°)", (pick) => pick.distance_deg, 0, frame.reach]);

  within("h3").textContent = `${kind === "event" ? "Event" : "Station"} ${name}`;
  within("p").replaceChildren(...subject.about);
  within("figcaption").textContent = picks.length ? subject.hint : "There is no pick to show.";
  fillTable(subject, picks);
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = within(".scroll").scrollTop = 0;
}

dialog.addEventListener("close", () => {
  if (!dialog.open) history.replaceState(null, "", report.address({ show: "", name: "" }));
});
addEventListener("hashchange", showEvidence);
showEvidence();
