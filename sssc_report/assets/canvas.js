// What the page's own maps share: a square canvas with shores, range rings and a colour scale.

const data = report.data;
const SIDE = 300, TOP = 22, FOOT = 50, SHARPNESS = 2.5; // a canvas's layout, in its own units
const INK = "#1d2733", MUTED = "#5c6773";
const LINE_WIDTHS = { states: 0.3, countries: 0.6, shores: 0.6 };

const outlines = await Promise.all(Object.entries(data.outlines).map(async ([layer, packed]) => [layer, await unpack(packed)]));

const minus = (text) => String(text).replace("-", "−");
const seconds = (value) => (Number.isFinite(value) ? `${minus(value.toFixed(2))} s` : "none");
const degrees = (value, sides) => `${Math.abs(value).toFixed(2)}°${sides[Number(value >= 0)]}`;
const placeName = (latitude, longitude) => `${degrees(latitude, "SN")} ${degrees(longitude, "WE")}`;
const divergingScale = (limit) => ({ colours: data.colours.diverging, low: -limit, high: limit });

/** One row of a table that is held as columns. */
const rowOf = (table, row) => Object.fromEntries(Object.entries(table).map(([name, column]) => [name, column[row]]));

/** The picks whose "event" or "station" has a name, each with its event's row of columns. */
function picksOf(kind, name) {
  const wanted = (kind === "event" ? data.events.name : data.labels.station).indexOf(name);
  return data.picks[kind].flatMap((code, row) => {
    if (code !== wanted) return [];
    const pick = rowOf(data.picks, row);
    for (const column in data.labels) pick[column] = data.labels[column][pick[column]];
    return { ...pick, event: rowOf(data.events, pick.event) };
  });
}

/** A map out to `reach` degrees from the centre of a projection. */
function frameOf(map, reach) {
  const pixel = ([east, north]) => [(SIDE / 2) * (1 + east / reach), TOP + (SIDE / 2) * (1 - north / reach)];
  const lines = outlines.map(([layer, points]) => {
    const path = new Path2D(), count = points.length / 2;
    for (let n = 0, isDown = false; n < count; n++) {
      const at = map.forward(points[n], points[count + n]), isNear = Math.hypot(...at) < 1.5 * reach + 5;
      if (isNear) path[isDown ? "lineTo" : "moveTo"](...pixel(at));
      isDown = isNear;
    }
    return [layer, path];
  });
  return { map, reach, pixel, lines };
}

function colour({ colours, low, high }, value) {
  return colours[Math.round((colours.length - 1) * Math.min(Math.max((value - low) / (high - low), 0), 1))];
}

function write(pen, text, x, y, align, fill = MUTED, font = "12px") {
  Object.assign(pen, { textAlign: align, fillStyle: fill, font: `${font} system-ui, sans-serif` });
  pen.fillText(text, x, y);
}

/** Clear a canvas, give it a title, and return its pen. */
function begin(canvas, title) {
  Object.assign(canvas, { width: SHARPNESS * SIDE, height: SHARPNESS * (TOP + SIDE + FOOT) });
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  write(pen, title, 0, TOP - 7, "left", INK, "bold 13px");
  write(pen, data.stamp, SIDE, TOP - 7, "right", "#b8352f", "10px");
  return pen;
}

function drawDot(pen, [x, y], radius, fill) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: INK, lineWidth: 0.6 }).beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

/** Draw a map's colour scale, then what `drawBehind` draws, then its shores and rings. */
function drawMap(pen, { reach, pixel, lines }, scale, label, drawBehind = () => {}) {
  const left = 0.15 * SIDE, width = 0.7 * SIDE, top = TOP + SIDE + 8;
  scale.colours.forEach((rgb, n, all) => Object.assign(pen, { fillStyle: `rgb(${rgb})` }).fillRect(left + (width * n) / all.length, top, 1.5, 9));
  for (const share of scale.low < 0 ? [0, 0.25, 0.5, 0.75, 1] : [0, 0.5, 1]) {
    const value = Number((scale.low + share * (scale.high - scale.low)).toPrecision(3));
    write(pen, minus(value), left + share * width, top + 22, "center");
  }
  write(pen, label, SIDE / 2, top + 37, "center");

  const border = new Path2D(`M0,${TOP} h${SIDE} v${SIDE} H0 z`);
  pen.clip(border);
  drawBehind();
  Object.assign(pen, { strokeStyle: "#37424f", lineJoin: "round" });
  for (const [layer, path] of lines) Object.assign(pen, { lineWidth: LINE_WIDTHS[layer] }).stroke(path);
  Object.assign(pen, { lineWidth: 1 }).stroke(border);
  const step = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 60].find((size) => reach / size <= 4);
  for (let ring = 1; ring * step <= reach; ring++) {
    const [x, y] = pixel([0, ring * step]);
    Object.assign(pen, { strokeStyle: "#1d273350", lineWidth: 0.4 }).beginPath();
    pen.arc(...pixel([0, 0]), TOP + SIDE / 2 - y, 0, 2 * Math.PI);
    pen.stroke();
    write(pen, `${Number((ring * step).toFixed(2))}°`, x, y + 12, "center", INK, "11px");
  }
}

/** Mark the middle of a map as a "station" or an "event". */
function drawCentre(pen, kind) {
  const shape = kind === "station" ? "m0,-7 l6,10.5 h-12 z" : "m0,-8 l4.7,14.5 l-12.3,-9 h15.2 l-12.3,9 z";
  const mark = new Path2D(`M${SIDE / 2},${TOP + SIDE / 2} ${shape}`);
  Object.assign(pen, { fillStyle: INK, strokeStyle: "white", lineWidth: 2 }).stroke(mark);
  pen.fill(mark);
}

