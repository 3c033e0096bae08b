// The numbers behind a station's maps: unpacking, interpolation, and the map's projection.

const RADIAN = Math.PI / 180;

/** The inverse of `_packed` in explorer.py: a flat array, with NaN where there is no value. */
async function unpack({ shape: [planes, rows, columns], step, text }) {
  const deflated = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = planes * rows * columns;
  const counts = new Int16Array(size).map((_, n) => {
    const folded = bytes[n] | (bytes[size + n] << 8);
    return (folded >> 1) ^ -(folded & 1);
  });
  for (const [stride, length] of [[1, columns], [columns, rows], [rows * columns, planes]]) {
    for (let n = 0; n < size; n++) if (n % (stride * length) >= stride) counts[n] += counts[n - stride];
  }
  return Float32Array.from(counts, (count) => (count === -32768 ? NaN : count * step));
}

/** The line of an axis before a position, and the share of the way to the next. */
function cell(axis, position) {
  let before = 0;
  while (before < axis.length - 2 && axis[before + 1] < position) before++;
  return [before, (position - axis[before]) / (axis[before + 1] - axis[before])];
}

/** Interpolate a square of nodes in two `cell`s, from those corners that have a value. */
function interpolate(square, width, [row, up], [column, across]) {
  let sum = 0, weight = 0;
  for (let corner = 0; corner < 4; corner++) {
    const value = square[(row + (corner >> 1)) * width + column + (corner & 1)];
    if (Number.isNaN(value)) continue;
    const share = (corner >> 1 ? up : 1 - up) * (corner & 1 ? across : 1 - across);
    sum += share * value;
    weight += share;
  }
  return weight > 0.25 ? sum / weight : NaN;
}

/** The azimuthal equidistant map about a station, in degrees east and north, as its grid has it. */
function projection(latitude, longitude, squash) {
  const geocentric = (degrees) => Math.atan(squash * Math.tan(degrees * RADIAN));
  const sine = Math.sin(geocentric(latitude)), cosine = Math.cos(geocentric(latitude));
  return {
    forward(pointLatitude, pointLongitude) {
      const lat = geocentric(pointLatitude), turn = (pointLongitude - longitude) * RADIAN;
      const east = Math.cos(lat) * Math.sin(turn), ahead = Math.cos(lat) * Math.cos(turn);
      const north = cosine * Math.sin(lat) - sine * ahead, side = Math.hypot(east, north) + 1e-12;
      const scale = Math.atan2(side, sine * Math.sin(lat) + cosine * ahead) / RADIAN / side;
      return [east * scale, north * scale];
    },
    inverse(east, north) {
      const distance = Math.hypot(east, north) + 1e-12;
      const side = Math.sin(distance * RADIAN) / distance, up = Math.cos(distance * RADIAN);
      const ahead = cosine * up - sine * north * side, z = sine * up + cosine * north * side;
      const turn = Math.atan2(east * side, ahead) / RADIAN;
      const lat = Math.atan2(z, squash * Math.hypot(east * side, ahead)) / RADIAN;
      return [lat, ((longitude + turn + 540) % 360) - 180];
    },
  };
}

/** The first of some steps that, times a power of ten, is no smaller than a number. */
function roundUp(number, steps) {
  const decade = 10 ** Math.floor(Math.log10(number));
  return Number((decade * steps.find((step) => step * decade >= 0.999 * number)).toPrecision(2));
}

/** A round number that is no smaller than 98% of the magnitudes of every nth value in some fields. */
function roundLimit(fields, nth) {
  const sizes = fields.flatMap((field) => Array.from(field.filter((value, n) => n % nth === 0 && !Number.isNaN(value)), Math.abs));
  const most = Float32Array.from(sizes).sort()[Math.floor(0.98 * sizes.length)] ?? 1;
  return roundUp(Math.max(most, 0.1), [1, 1.5, 2, 3, 4, 5, 6, 8, 10]);
}

