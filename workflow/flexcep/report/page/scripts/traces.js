// A map's view as Plotly's traces and shapes, in SVG: a page may open only a few WebGL canvases.

const MOST_NAMED = 40;
const MOST_BOLD = 200; // More marked lines than this would hide the buses, and are drawn faintly.
const MOST_PARALLEL = 3;
const HOVER_SPACING = 14; // Pixels between the points of a line that answer the pointer.
const MOST_HOVERS_ON_A_LINE = 200;
const NAME_SPACING = [26, 13]; // Pixels across and up.

function notesAt(notes, place) {
  return notes
    .filter((note) => note.texts[place])
    .map((note) => `${note.label}: ${note.texts[place]} ${note.unit}`.trim());
}

function pointsAt(buses, at) {
  return { x: at.map((bus) => buses.x[bus]), y: at.map((bus) => buses.y[bus]) };
}

/** Any number of lines as one shape. A trace would make an element of each, which is slow. */
function segments({ buses, lines }, at, line) {
  const point = (bus) => `${buses.x[bus]},${buses.y[bus]}`;
  const path = at.map((each) => `M${point(lines.from[each])}L${point(lines.to[each])}`).join("");
  return { type: "path", path, line, layer: "between" };
}

/** A dot at the middle of each line, without which a transformer could not be seen. */
function middles({ buses, lines }, at, marker) {
  const middle = (axis) => at.map((each) => (axis[lines.from[each]] + axis[lines.to[each]]) / 2);
  return { x: middle(buses.x), y: middle(buses.y), mode: "markers", marker, hoverinfo: "skip" };
}

function coloured(values, scale) {
  const last = scale.colours.length - 1;
  return {
    color: values,
    cmin: scale.low,
    cmax: scale.high,
    colorscale: scale.colours.map((colour, step) => [step / last, colour]),
    colorbar: {
      title: { text: plain(scale.label), side: "right" },
      thickness: 12,
      len: 0.7,
      outlinewidth: 0,
      exponentformat: "none",
      separatethousands: true,
    },
  };
}

/** A path has one colour, so lines with values are drawn in a path for each step of the scale. */
function lineLayer(map, layer, scale, isSmall) {
  if (!layer.values) {
    const line = { color: layer.colour, dash: layer.dash, width: isSmall ? 2.5 : 1.5 };
    if (!isSmall && layer.at.length > MOST_BOLD) {
      return [{ ...segments(map, layer.at, { ...line, width: 1 }), opacity: 0.4 }];
    }
    const dots = { color: layer.colour, size: isSmall ? 5 : 3, symbol: "diamond" };
    return [segments(map, layer.at, line), middles(map, layer.at, dots)];
  }
  const last = scale.colours.length - 1;
  const steps = layer.values.map((v) => Math.round((last * (v - scale.low)) / (scale.high - scale.low)));
  const paths = scale.colours.map((color, step) =>
    segments(map, layer.at.filter((_, place) => steps[place] === step), { color, width: 3.5 }),
  );
  return [...paths, middles(map, layer.at, { size: 7, ...coloured(layer.values, scale) })];
}

function busLayer(map, layer, scale, size) {
  const marker = layer.values
    ? { size, ...coloured(layer.values, scale), line: { color: MUTED, width: size > 8 ? 0.7 : 0.3 } }
    : { size: layer.size, color: layer.colour, symbol: layer.symbol, opacity: 0.92 };
  marker.line ??= { color: layer.symbol.map((each) => (each === "square" ? INK : "#fff")), width: 1 };
  return { ...pointsAt(map.buses, layer.at), mode: "markers", marker, hoverinfo: "skip" };
}

/** Points of a line without width can be hovered, and cost no element each. */
function hoverPoints(name, x, y, hovertext) {
  return { name, x, y, hovertext, hoverinfo: "text", mode: "lines", line: { width: 0 }, opacity: 0 };
}

function busHovers({ buses, bus_notes }, view) {
  const notes = [...buses.notes, ...bus_notes, ...(view.bus_notes ?? [])];
  const texts = buses.names.map((name, bus) => hoverText([name, ...notesAt(notes, bus)]));
  return hoverPoints("buses", buses.x, buses.y, texts);
}

/** The ends and the hover text of each route. Parallel circuits lie on one another, and share it. */
function routeTexts({ buses, lines }, view) {
  const notes = [...lines.notes, ...(view.line_notes ?? [])];
  const routes = new Map();
  lines.names.forEach((_, line) => {
    const ends = [lines.from[line], lines.to[line]].sort().join();
    routes.set(ends, [...(routes.get(ends) ?? []), line]);
  });
  return [...routes.values()].map((circuits) => {
    const [from, to] = [lines.from[circuits[0]], lines.to[circuits[0]]];
    const told = circuits.map((line) => [lines.names[line], ...notesAt(notes, line)]);
    told.sort((a, b) => b.length - a.length);
    const parts = told.slice(0, MOST_PARALLEL).map(hoverText);
    if (told.length > MOST_PARALLEL) parts.push(`and ${told.length - MOST_PARALLEL} more`);
    const ends = plain(`${buses.names[from]} to ${buses.names[to]}`);
    return { from, to, text: [ends, ...parts].join("<br>") };
  });
}

/** The points keep clear of a line's ends, so one that is short on screen yields to its buses. */
function lineHovers({ buses }, routes, sight) {
  const [xs, ys, texts] = [[], [], []];
  for (const { from, to, text } of routes) {
    const length = Math.hypot(...sight.pixelsBetween(from, to));
    const parts = Math.min(Math.round(length / HOVER_SPACING), MOST_HOVERS_ON_A_LINE);
    for (let part = 1; part < parts; part++) {
      const [x, y] = [buses.x, buses.y].map((axis) => axis[from] + (part / parts) * (axis[to] - axis[from]));
      if (!sight.holds(x, y)) continue;
      xs.push(x);
      ys.push(y);
      texts.push(text);
    }
  }
  return hoverPoints("lines", xs, ys, texts);
}

/** The identifiers of some buses beside their markers, but for any that would cover another. */
function nameTrace({ buses }, view, candidates, sight) {
  const covers = (a, b) => sight.pixelsBetween(a, b).every((d, axis) => Math.abs(d) < NAME_SPACING[axis]);
  const at = [];
  for (const bus of candidates) if (!at.some((named) => covers(named, bus))) at.push(bus);
  const sized = view.layers.find((layer) => layer.size);
  const size = at.map((bus) => Math.max(sized?.size[sized.at.indexOf(bus)] ?? 0, 10));
  const text = at.map((bus) => plain(buses.ids[bus].slice(0, 16)));
  const textfont = { size: 11, shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 2px #fff" };
  const looks = { mode: "markers+text", marker: { size, opacity: 0 }, textposition: "top left" };
  return { ...pointsAt(buses, at), text, textfont, ...looks, hoverinfo: "skip" };
}

/** Markers are as large as the number of buses in `sight` leaves room for. */
function mapParts(map, view, sight, found) {
  const every = map.buses.ids.map((_, bus) => bus);
  const seen = every.filter((bus) => sight.holds(map.buses.x[bus], map.buses.y[bus]));
  const isSmall = seen.length <= MOST_NAMED;
  const size = isSmall ? 16 : seen.length <= 200 ? 11 : seen.length <= 700 ? 8 : 6;
  const layers = (on) => view.layers.filter((layer) => layer.on === on);
  const valued = new Set(layers("buses").flatMap((layer) => (layer.values ? layer.at : [])));
  const dots = { mode: "markers", marker: { color: MUTED, size: size / 2.8 }, hoverinfo: "skip" };
  const ring = { symbol: "circle-open", size: 28, color: "#b3261e", line: { width: 2.5 } };
  const parts = [
    segments(map, [...map.lines.names.keys()], { color: "#c9ced4", width: isSmall ? 1.5 : 0.8 }),
    { ...pointsAt(map.buses, every.filter((bus) => !valued.has(bus))), ...dots },
    ...layers("lines").flatMap((layer) => lineLayer(map, layer, view.scale, isSmall)),
    ...layers("buses").map((layer) => busLayer(map, layer, view.scale, size)),
    { ...pointsAt(map.buses, found), ...dots, marker: ring },
    nameTrace(map, view, [...found, ...(isSmall ? seen : [])], sight),
    lineHovers(map, (view.routes ??= routeTexts(map, view)), sight),
    (view.busHovers ??= busHovers(map, view)),
  ];
  return { shapes: parts.filter((part) => part.path), traces: parts.filter((part) => part.x) };
}
