// Draws each embedded figure. Those whose layout has meta "time" share one time range.
const timed = [];
let following = false;

async function follow(leader) {
  if (following) return;
  following = true;
  const range = leader.layout.xaxis.range;
  const behind = timed.filter((plot) => String(plot.layout.xaxis.range) !== String(range));
  await Promise.all(behind.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...range] })));
  following = false;
}

for (const script of document.querySelectorAll("script.figure")) {
  const { data, layout } = JSON.parse(script.textContent);
  const config = { responsive: true, displaylogo: false, showSendToCloud: false };
  Plotly.newPlot(script.previousElementSibling, data, layout, config).then((plot) => {
    if (layout.meta !== "time") return;
    timed.push(plot);
    plot.on("plotly_relayout", () => follow(plot));
  });
}
