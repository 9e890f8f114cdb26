// Put charts in the place of static figures. Each is drawn only when it comes into sight.

const { shared, figures } = JSON.parse(document.getElementById("chart-data").textContent);

function place(chart, parent) {
  if (chart.type === "plot") return placePlot(chart, parent);
  return placeMap({ ...chart, buses: shared[chart.buses], lines: shared[chart.lines] }, parent);
}

function followWidth(area) {
  let width = area.clientWidth;
  new ResizeObserver(() => {
    if (!area.clientWidth || area.clientWidth === width) return;
    width = area.clientWidth;
    Plotly.relayout(area, { autosize: true });
  }).observe(area);
}

/** If a chart cannot be drawn, the static figure comes back. */
function drawInSight({ area, draw }, figure) {
  const watch = new IntersectionObserver(
    async (entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watch.disconnect();
      try {
        await draw();
        followWidth(area);
      } catch (error) {
        figure.classList.remove("explorable");
        throw error;
      }
    },
    { rootMargin: "200px" },
  );
  watch.observe(area);
}

for (const figure of window.Plotly ? document.querySelectorAll("figure[data-charts]") : []) {
  const charts = element("div", { className: "charts" });
  for (const chart of figures[figure.dataset.charts]) drawInSight(place(chart, charts), figure);
  figure.prepend(charts);
  figure.classList.add("explorable");
}
