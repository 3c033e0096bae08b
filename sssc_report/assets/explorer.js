// The maps of the station, phase and depth that the reader picks. The address holds the choice.

const explorer = document.getElementById("explorer");
const canvases = Array.from(explorer.querySelectorAll("canvas"));
const readout = explorer.querySelector("output");
const menus = Object.fromEntries(Array.from(explorer.querySelectorAll("select"), (menu) => [menu.name, menu]));
const TITLES = ["3-D model", "Kriged", "Uncertainty"];
let shown; // what the canvases show now

const choice = () => Object.fromEntries(Object.entries(menus).map(([name, menu]) => [name, menu.value]));

/** Fill the menus, and set them to the address's choice, or to the nearest that there is. */
function setMenus() {
  const wanted = { ...data.first, ...Object.fromEntries(report.view) };
  const offer = (name, options, value) => {
    menus[name].replaceChildren(...options.map((option) => new Option(...option)));
    menus[name].value = value;
    if (menus[name].selectedIndex < 0) menus[name].value = data.first[name] ?? "";
  };
  offer("station", data.stations.station.map((name) => [name, name]), wanted.station);
  offer("phase", Object.keys(data.layout).map((name) => [name, name]), wanted.phase);
  const { depths, radius } = data.layout[menus.phase.value];
  const [depth] = depths.toSorted((a, b) => Math.abs(a - wanted.depth) - Math.abs(b - wanted.depth));
  offer("depth", depths.map((km) => [`${km} km`, km]), depth);
  const reaches = [1, 2, 5, 10, 20, 50].filter((reach) => reach < radius).concat(radius);
  offer("reach", [["the farthest pick", ""], ...reaches.map((reach) => [`${reach}°`, reach])], wanted.reach ?? "");
}

/** All that is needed to draw a choice. */
async function load({ station, phase, depth, reach: wantedReach }) {
  const row = data.stations.station.indexOf(station), { axis, depths, radius } = data.layout[phase];
  const map = projection(data.stations.latitude[row], data.stations.longitude[row], data.squash);
  const tested = picksOf("station", station).filter((pick) => pick.phase === phase && pick.isLeftOut && !pick.note);
  const farthest = tested.reduce((most, pick) => Math.max(most, 1.15 * pick.distance_deg, 2), 0);
  const reach = Math.min(Number(wantedReach) || farthest || Infinity, radius);
  const picks = tested
    .filter(({ event }) => Math.abs(event.depth_km - depth) <= Math.max(35, depth / 3))
    .map((pick) => ({ ...pick, at: map.forward(pick.event.latitude, pick.event.longitude) }));

  const cube = await unpack(data.maps[row][phase]), plane = depths.indexOf(Number(depth));
  const squares = TITLES.map((_, panel) => cube.subarray((panel * depths.length + plane) * axis.length ** 2));
  const positions = Array.from({ length: SIDE }, (_, n) => reach * ((2 * n + 1) / SIDE - 1));
  const cells = positions.map((position) => cell(axis, position));
  const fields = squares.map((square) => new Float32Array(SIDE * SIDE).map((_, n) => {
    const north = SIDE - 1 - Math.floor(n / SIDE), east = n % SIDE;
    const isCovered = positions[north] ** 2 + positions[east] ** 2 <= radius ** 2;
    return isCovered ? interpolate(square, axis.length, cells[north], cells[east]) : NaN;
  }));
  const delays = divergingScale(roundLimit(fields.slice(0, 2), 7));
  const scales = [delays, delays, { colours: data.colours.sigma, low: 0, high: roundLimit([fields[2]], 7) }];
  const title = `${station}, ${phase}, sources at ${depth} km`;
  return { ...frameOf(map, reach), title, axis, radius, picks, squares, fields, scales };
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

function draw() {
  const { picks, pixel, fields, scales } = shown;
  canvases.forEach((canvas, panel) => {
    const pen = begin(canvas, TITLES[panel]), isSigma = panel === 2;
    drawMap(pen, shown, scales[panel], isSigma ? "Standard error (s)" : "Correction (s)", () => drawField(pen, fields[panel], scales[panel]));
    for (const { at, event, none_s } of picks) {
      if (isSigma || !event.isReference) drawDot(pen, pixel(at), 1.6, "white");
      else drawDot(pen, pixel(at), picks.length > 200 ? 2.5 : 3.6, `rgb(${colour(scales[0], none_s)})`);
    }
    drawCentre(pen, "station");
  });
}

function describe() {
  const count = shown.picks.length;
  const grey = shown.fields[0].some(Number.isNaN) ? " Grey is out of range, or under the Moho for Pg and Lg." : "";
  readout.textContent = `${shown.title}; ${count} tested pick${count === 1 ? "" : "s"}.${grey}`;
}

/** Say what is under the pointer: the three values, and an event if there is one. */
function read({ offsetX, offsetY, target }) {
  const { axis, map, picks, radius, reach, squares } = shown, unit = SIDE / target.clientWidth;
  const east = reach * ((2 * offsetX * unit) / SIDE - 1), north = reach * (1 - (2 * (offsetY * unit - TOP)) / SIDE);
  if (Math.abs(north) > reach || Math.hypot(east, north) > radius) return describe();
  const [model, kriged, sigma] = squares.map((square) => seconds(interpolate(square, axis.length, cell(axis, north), cell(axis, east))));
  readout.textContent = `${placeName(...map.inverse(east, north))}: model ${model}, kriged ${kriged}, uncertainty ${sigma}.`;
  const gap = ({ at }) => Math.hypot(at[0] - east, at[1] - north);
  const [pick] = picks.filter((other) => gap(other) < reach / 30).sort((a, b) => gap(a) - gap(b));
  if (pick) {
    readout.textContent += `\nEvent ${pick.event.name}, ${pick.event.depth_km} km deep: `
      + `residual ${seconds(pick.none_s)} before, and ${seconds(pick.kriged_s)} after correction without it.`;
  }
}

let latest; // the last choice that was asked for, as text
async function update() {
  setMenus();
  const mine = JSON.stringify(choice());
  if (mine === latest) return;
  latest = mine;
  explorer.ariaBusy = "true";
  const loaded = await load(choice());
  if (mine !== latest) return; // the reader has moved on
  shown = loaded;
  draw();
  describe();
  explorer.ariaBusy = "false";
}

explorer.addEventListener("change", () => {
  history.replaceState(null, "", report.address({ ...choice(), at: "section-corrections" }));
  update();
});
addEventListener("hashchange", update);
await update();
for (const canvas of canvases) {
  canvas.addEventListener("pointermove", read);
  canvas.addEventListener("pointerleave", describe);
}

