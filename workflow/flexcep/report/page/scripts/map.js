// A map with its controls: the choice of view, the search for a bus, and the key.

const NEIGHBOURS = 25;

function mapAxis(isMap, range) {
  const degrees = { ticksuffix: "°", gridcolor: "#f1f3f5", tickfont: { color: MUTED, size: 11 } };
  return { range, zeroline: false, visible: isMap, ...degrees };
}

function withMargin(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (high - low) || 1;
  return [low - margin, high + margin];
}

function mapLayout({ buses }, hasScale) {
  const isMap = buses.stretch !== null;
  return {
    ...baseLayout("pan"),
    xaxis: mapAxis(isMap, withMargin(buses.x)),
    yaxis: { ...mapAxis(isMap, withMargin(buses.y)), scaleanchor: "x", scaleratio: buses.stretch ?? 1 },
    margin: { l: isMap ? 48 : 4, r: hasScale ? 110 : 4, t: 4, b: isMap ? 24 : 4, autoexpand: false },
    showlegend: false,
  };
}

/** What the ranges of a map's axes take in, and at what size. */
function sightOf({ buses }, { xaxis, yaxis, margin }, area) {
  const within = (value, [low, high]) => low <= value && value <= high;
  const span = ([low, high]) => high - low;
  const scale = Math.min(
    (area.clientWidth - margin.l - margin.r) / span(xaxis.range),
    (area.clientHeight - margin.t - margin.b) / span(yaxis.range) / yaxis.scaleratio,
  );
  return {
    holds: (x, y) => within(x, xaxis.range) && within(y, yaxis.range),
    pixelsBetween: (a, b) => [
      scale * (buses.x[b] - buses.x[a]),
      scale * (buses.y[b] - buses.y[a]) * yaxis.scaleratio,
    ],
  };
}

/** By its identifier, or else by a part of its name. It is -1 if there is none. */
function findBus({ buses }, query) {
  const simple = (text) => text.toLowerCase().replaceAll("\u00a0", " ").trim();
  const exact = buses.ids.findIndex((id) => simple(id) === simple(query));
  return exact >= 0 ? exact : buses.names.findIndex((name) => simple(name).includes(simple(query)));
}

/** The ranges that show a bus among its nearest neighbours. */
function surroundings({ buses }, bus) {
  const [x, y] = [buses.x[bus], buses.y[bus]];
  const distances = buses.x.map((_, other) => Math.hypot(buses.x[other] - x, buses.y[other] - y));
  const reach = distances.sort((a, b) => a - b).slice(0, NEIGHBOURS).at(-1) * 0.8 || 1;
  return { "xaxis.range": [x - reach, x + reach], "yaxis.range": [y - reach, y + reach] };
}

function keyEntry({ label, colour, shape }) {
  const mark = element("i", { className: shape });
  mark.style.color = colour;
  return element("span", {}, mark, label);
}

function viewButtons({ views, opened }, choose) {
  const buttons = views.map((view) => element("button", { type: "button" }, view.title));
  const press = (chosen) => buttons.forEach((each) => each.setAttribute("aria-pressed", each === chosen));
  buttons.forEach((button, place) =>
    button.addEventListener("click", () => {
      press(button);
      choose(views[place]);
    }),
  );
  press(buttons[opened]);
  return views.length > 1 ? buttons : [];
}

/** `show` is given the buses that are found: one, or none once the field is cleared. */
function searchField(map, show) {
  const field = element("input", { type: "search", placeholder: "Find a bus" });
  field.setAttribute("aria-label", "Find a bus by its name or number");
  const missing = element("output");
  field.addEventListener("change", () => {
    const found = field.value.trim() ? [findBus(map, field.value)] : [];
    missing.value = found[0] < 0 ? "No such bus" : "";
    show(found.filter((bus) => bus >= 0));
  });
  return [missing, field];
}

/** Lay out a map in `parent`. It returns the map's element and what draws it. */
function placeMap(map, parent) {
  const area = element("div", { className: "map" });
  const key = element("div", { className: "key" });
  const config = configuration({ scrollZoom: true });
  const layout = mapLayout(map, map.views.some((each) => each.scale));
  let [view, found] = [map.views[map.opened], []];

  const redraw = () => {
    const current = area.layout ?? layout;
    const { shapes, traces } = mapParts(map, view, sightOf(map, current, area), found);
    return Plotly.react(area, traces, { ...current, shapes }, config);
  };
  const showKey = () => key.replaceChildren(...(view.key ?? []).map(keyEntry));
  const buttons = viewButtons(map, (chosen) => {
    view = chosen;
    showKey();
    redraw();
  });
  const search = searchField(map, (buses) => {
    found = buses;
    if (found.length && area.layout) Plotly.relayout(area, surroundings(map, found[0]));
    else redraw();
  });
  // The wheel alone scrolls the page. A pinch on a touchpad comes with the control key.
  const keepScrolling = (event) => event.ctrlKey || event.metaKey || event.stopPropagation();
  area.addEventListener("wheel", keepScrolling, { capture: true, passive: true });

  const hint =
    (map.buses.stretch === null ? "Schematic, not to scale. " : "") +
    "Point at a bus or a branch for its figures. Drag to move, hold Ctrl and scroll to zoom, " +
    "and double-click to see all.";
  const controls = element("div", { className: "controls" }, ...buttons, ...search);
  parent.append(controls, area, key, element("small", {}, hint));
  showKey();
  return { area, draw: () => redraw().then(() => area.on("plotly_relayout", redraw)) };
}
