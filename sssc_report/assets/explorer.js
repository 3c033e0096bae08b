// The maps of the station, phase and depth that the reader picks. fields.js comes before this.

const data = report.data;
const explorer = document.getElementById("explorer");
const canvases = Array.from(explorer.querySelectorAll("canvas"));
const readout = explorer.querySelector("output");
const [stationMenu, phaseMenu, depthMenu, reachMenu] = explorer.querySelectorAll("select");

const TITLES = ["3-D model", "Kriged", "Uncertainty"];
const SIDE = 300, TOP = 22, FOOT = 50, SHARPNESS = 2.5; // a canvas's layout, in its own units
const INK = "#1d2733", MUTED = "#5c6773";
const LINE_WIDTHS = { states: 0.3, countries: 0.6, shores: 0.6 };

const outlines = Object.fromEntries(
  await Promise.all(Object.entries(data.outlines).map(async ([layer, packed]) => [layer, await unpack(packed)])),
);
let shown; // what the canvases show now

const minus = (text) => String(text).replace("-", "−");
const seconds = (value) => (Number.isNaN(value) ? "none" : `${minus(value.toFixed(2))} s`);
const degrees = (value, sides) => `${Math.abs(value).toFixed(2)}°${sides[Number(value >= 0)]}`;

/** All that is needed to draw the choice that the menus make. */
async function chosen() {
  const row = Number(stationMenu.value), phase = phaseMenu.value, depth = Number(depthMenu.value);
  const own = data.byStation[row][phase], axis = data.axes[phase], nodes = axis.length ** 2;
  const map = projection(data.stations.latitude[row], data.stations.longitude[row], data.squash);
  const picks = own.event.map((event, n) => ({
    event, before: own.before[n], after: own.after[n],
    at: map.forward(data.events.latitude[event], data.events.longitude[event]),
  }));
  const farthest = picks.reduce((most, { at }) => Math.max(most, 1.15 * Math.hypot(...at), 2), 0);
  const reach = Math.min(Number(reachMenu.value) || farthest || Infinity, data.radius);
  const title = `${data.stations.station[row]}, ${phase}, sources at ${data.depths[depth]} km`;

  const cube = await unpack(own.maps);
  const squares = TITLES.map((_, panel) => cube.subarray((panel * data.depths.length + depth) * nodes));
  const positions = Array.from({ length: SIDE }, (_, n) => reach * ((2 * n + 1) / SIDE - 1));
  const cells = positions.map((position) => cell(axis, position));
  const fields = squares.map((square) => new Float32Array(SIDE * SIDE).map((_, n) => {
    const north = SIDE - 1 - Math.floor(n / SIDE), east = n % SIDE;
    const isCovered = positions[north] ** 2 + positions[east] ** 2 <= data.radius ** 2;
    return isCovered ? interpolate(square, axis.length, cells[north], cells[east]) : NaN;
  }));
  const delay = roundLimit(fields.slice(0, 2));
  const delays = { colours: data.colours.diverging, low: -delay, high: delay };
  const scales = [delays, delays, { colours: data.colours.sigma, low: 0, high: roundLimit([fields[2]]) }];
  const pixel = ([east, north]) => [(SIDE / 2) * (1 + east / reach), TOP + (SIDE / 2) * (1 - north / reach)];
  return { title, axis, map, picks, reach, squares, fields, scales, pixel };
}

function colour({ colours, low, high }, value) {
  return colours[Math.round((colours.length - 1) * Math.min(Math.max((value - low) / (high - low), 0), 1))];
}

function outlinePath(points, { map, reach, pixel }) {
  const path = new Path2D(), count = points.length / 2;
  for (let n = 0, isDown = false; n < count; n++) {
    const at = map.forward(points[n], points[count + n]), isNear = Math.hypot(...at) < 1.5 * reach + 5;
    if (isNear) path[isDown ? "lineTo" : "moveTo"](...pixel(at));
    isDown = isNear;
  }
  return path;
}

function drawField(pen, field, scale) {
  const image = new ImageData(SIDE, SIDE), sheet = document.createElement("canvas");
  field.forEach((value, n) => {
    image.data.set(Number.isNaN(value) ? [228, 231, 235] : colour(scale, value), 4 * n);
    image.data[4 * n + 3] = 255;
  });
  sheet.width = sheet.height = SIDE;
  sheet.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(sheet, 0, TOP);
}

function write(pen, text, x, y, align, fill = MUTED, font = "10px") {
  Object.assign(pen, { textAlign: align, fillStyle: fill, font: `${font} system-ui, sans-serif` });
  pen.fillText(text, x, y);
}

function drawRings(pen, { reach, pixel }) {
  const step = [0.2, 0.5, 1, 2, 5, 10].find((size) => reach / size <= 4);
  Object.assign(pen, { strokeStyle: "#1d273350", lineWidth: 0.4 });
  for (let ring = 1; ring * step <= reach; ring++) {
    const [x, y] = pixel([0, ring * step]);
    pen.beginPath();
    pen.arc(...pixel([0, 0]), TOP + SIDE / 2 - y, 0, 2 * Math.PI);
    pen.stroke();
    write(pen, `${Number((ring * step).toFixed(1))}°`, x, y + 10, "center", INK, "9px");
  }
}

function drawMarks(pen, { picks, pixel, scales }, isSigma) {
  const radius = (isSigma ? 0.6 : 1) * (picks.length > 200 ? 2.5 : 3.6);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.6 });
  for (const { at, before } of picks) {
    pen.fillStyle = isSigma ? "white" : `rgb(${colour(scales[0], before)})`;
    pen.beginPath();
    pen.arc(...pixel(at), radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  const triangle = new Path2D(`M${pixel([0, 0])} m0,-7 l6,10.5 h-12 z`);
  Object.assign(pen, { fillStyle: INK, strokeStyle: "white", lineWidth: 1 });
  pen.fill(triangle);
  pen.stroke(triangle);
}

function drawScale(pen, scale, label) {
  const left = 0.15 * SIDE, width = 0.7 * SIDE, top = TOP + SIDE + 8;
  scale.colours.forEach((rgb, n, all) => {
    pen.fillStyle = `rgb(${rgb})`;
    pen.fillRect(left + (width * n) / all.length, top, 1.5, 9);
  });
  for (const share of scale.low < 0 ? [0, 0.25, 0.5, 0.75, 1] : [0, 0.5, 1]) {
    const value = Number((scale.low + share * (scale.high - scale.low)).toPrecision(3));
    write(pen, minus(value), left + share * width, top + 22, "center");
  }
  write(pen, label, SIDE / 2, top + 36, "center");
}

function draw(view) {
  const lines = Object.entries(outlines).map(([layer, points]) => [layer, outlinePath(points, view)]);
  canvases.forEach((canvas, panel) => {
    Object.assign(canvas, { width: SHARPNESS * SIDE, height: SHARPNESS * (TOP + SIDE + FOOT) });
    const pen = canvas.getContext("2d"), frame = new Path2D(`M0,${TOP} h${SIDE} v${SIDE} H0 z`);
    pen.scale(SHARPNESS, SHARPNESS);
    write(pen, TITLES[panel], 0, TOP - 7, "left", INK, "bold 13px");
    write(pen, data.stamp, SIDE, TOP - 7, "right", "#b8352f");
    drawScale(pen, view.scales[panel], panel === 2 ? "Standard error (s)" : "Correction (s)");
    pen.clip(frame);
    drawField(pen, view.fields[panel], view.scales[panel]);
    Object.assign(pen, { strokeStyle: "#37424f", lineJoin: "round" });
    for (const [layer, path] of lines) Object.assign(pen, { lineWidth: LINE_WIDTHS[layer] }).stroke(path);
    drawRings(pen, view);
    drawMarks(pen, view, panel === 2);
    Object.assign(pen, { strokeStyle: MUTED, lineWidth: 1 }).stroke(frame);
  });
}

function describe() {
  const count = shown.picks.length;
  const grey = shown.fields[0].some(Number.isNaN) ? " Grey is out of range, or under the Moho for Pg and Lg." : "";
  readout.textContent = `${shown.title}; ${count} reference pick${count === 1 ? "" : "s"}.${grey}`;
}

/** Say what is under the pointer: the three values, and an event if there is one. */
function read({ offsetX, offsetY, target }) {
  const { axis, map, picks, reach, squares } = shown, unit = SIDE / target.clientWidth;
  const east = reach * ((2 * offsetX * unit) / SIDE - 1), north = reach * (1 - (2 * (offsetY * unit - TOP)) / SIDE);
  if (Math.abs(north) > reach || Math.hypot(east, north) > data.radius) return describe();
  const [model, kriged, sigma] = squares.map((square) => seconds(interpolate(square, axis.length, cell(axis, north), cell(axis, east))));
  const [latitude, longitude] = map.inverse(east, north);
  readout.textContent = `${degrees(latitude, "SN")} ${degrees(longitude, "WE")}: model ${model}, kriged ${kriged}, uncertainty ${sigma}.`;
  const gap = ({ at }) => Math.hypot(at[0] - east, at[1] - north);
  const [pick] = picks.filter((other) => gap(other) < reach / 30).sort((a, b) => gap(a) - gap(b));
  if (pick) {
    readout.textContent += `\nEvent ${data.events.event[pick.event]}, ${data.events.depth_km[pick.event]} km deep: `
      + `residual ${seconds(pick.before)} before, and ${seconds(pick.after)} after correction without it.`;
  }
}

let turn = 0;
async function update() {
  const mine = ++turn;
  explorer.ariaBusy = "true";
  const view = await chosen();
  if (mine !== turn) return; // the reader has moved on
  draw((shown = view));
  describe();
  explorer.ariaBusy = "false";
}

data.stations.station.forEach((name, row) => stationMenu.add(new Option(name, row)));
Object.keys(data.axes).forEach((phase) => phaseMenu.add(new Option(phase)));
data.depths.forEach((depth, plane) => depthMenu.add(new Option(`${depth} km`, plane)));
reachMenu.add(new Option("the farthest pick", 0));
for (const reach of [1, 2, 5, 10].filter((some) => some < data.radius).concat(data.radius)) reachMenu.add(new Option(`${reach}°`, reach));
[stationMenu.value, phaseMenu.value, depthMenu.value] = data.first;
explorer.addEventListener("change", update);
await update();
for (const canvas of canvases) {
  canvas.addEventListener("pointermove", read);
  canvas.addEventListener("pointerleave", describe);
}
