// What all charts share, and the charts that are not maps.

const INK = "#1c2530";
const MUTED = "#5d6875";
const RULE = "#e6e9ec";
const LONGEST_LINE = 110;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly reads tags and entities in every label, so all of users' text goes through here. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function hoverText([title, ...lines]) {
  const cut = (line) => (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line);
  return [`<b>${plain(cut(title))}</b>`, ...lines.map(cut).map(plain)].join("<br>");
}

/** The buttons are listed, since those of Plotly's own choice may reach for the network. */
function configuration(more = {}) {
  return {
    modeBarButtons: [["zoom2d", "pan2d"], ["zoomIn2d", "zoomOut2d", "resetScale2d"]],
    displayModeBar: true,
    displaylogo: false,
    doubleClick: "reset",
    showTips: false,
    showAxisRangeEntryBoxes: false,
    typesetMath: false,
    ...more,
  };
}

/** On a touch screen a drag scrolls the page, until the reader picks a tool. */
function baseLayout(dragmode) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : dragmode,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: MUTED, font: { color: INK }, align: "left" },
    modebar: { bgcolor: "#fff", color: MUTED, activecolor: INK },
  };
}

function plotAxis(axis) {
  const ticks = axis.ticktext ? { ticktext: axis.ticktext.map(plain) } : {};
  const numbers = { exponentformat: "none", separatethousands: true };
  const title = { ...axis.title, standoff: 12 };
  return { automargin: true, gridcolor: RULE, zeroline: false, ...numbers, ...axis, ...ticks, title };
}

function plotTrace({ hover, name = "", ...trace }) {
  const hovering = hover ? { hovertext: hover.map(hoverText), hoverinfo: "text" } : {};
  return { type: "scatter", name: plain(name), ...hovering, ...trace };
}

/** Lay out a plot in `parent`. It returns the plot's element and what draws it. */
function placePlot(chart, parent) {
  const area = element("div", { className: "plot" });
  area.style.height = `${chart.height}px`;
  parent.append(element("div", { className: "scroll" }, area));
  const layout = {
    ...baseLayout("zoom"),
    ...chart.layout,
    xaxis: plotAxis(chart.layout.xaxis),
    yaxis: plotAxis(chart.layout.yaxis),
    margin: { l: 60, r: 10, t: 30, b: 50 },
    showlegend: true,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", traceorder: "normal" },
  };
  const draw = () => Plotly.newPlot(area, chart.traces.map(plotTrace), layout, configuration());
  return { area, draw };
}
