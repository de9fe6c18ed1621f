// Draws each <figure>'s chart from the JSON inside it, with a legend that a keyboard can use.
(async () => {
  "use strict";
  const style = getComputedStyle(document.documentElement);
  const token = (name) => style.getPropertyValue(`--${name}`).trim();
  const touch = matchMedia("(pointer: coarse)").matches;

  const axis = {
    separatethousands: true,
    automargin: false, // With stacked panels it redraws until plotly gives up with a warning.
    ticklabelstandoff: 3,
    gridcolor: "#eceae4",
    linecolor: "#b9bcc2",
    zerolinecolor: "#b9bcc2",
    title: { standoff: 8, font: { size: 12 } },
  };
  const theme = {
    font: { family: token("sans"), size: 12, color: token("muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 72, r: 22, t: 24, b: 60 },
    showlegend: false,
    hovermode: "x unified",
    hoversubplots: "axis",
    hoverlabel: { bgcolor: "#fff", bordercolor: token("rule"), namelength: 40, font: { color: token("ink") } },
    modebar: { bgcolor: "rgba(0,0,0,0)", color: "#a5aab2", activecolor: token("accent") },
    dragmode: touch ? false : "zoom", // A finger on a chart must still scroll the page.
    xaxis: { ...axis, showgrid: false, zeroline: false, showline: true, ticks: "outside", tickcolor: axis.linecolor, spikethickness: 1, spikedash: "solid", spikecolor: axis.linecolor },
    yaxis: axis,
  };
  const config = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  const dashes = { dot: "2 3", dash: "6 4", dashdot: "7 3 2 3", longdash: "11 4", longdashdot: "11 3 2 3" };

  function swatch(trace) {
    const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    const isLine = trace.mode?.includes("lines");
    svg.setAttribute("width", 18);
    svg.setAttribute("height", 10);
    path.setAttribute("d", trace.mode === "markers" ? "M5 1l8 8m0-8l-8 8" : "M0 5h18");
    path.setAttribute("stroke", isLine ? trace.line.color : trace.marker.color);
    path.setAttribute("stroke-width", trace.type === "bar" ? 10 : 2.5);
    path.setAttribute("stroke-dasharray", (isLine && dashes[trace.line.dash]) || "none");
    return svg;
  }

  function legend(chart, data) {
    const names = [...new Set(data.map((trace) => trace.legendgroup).filter(Boolean))];
    const list = Object.assign(document.createElement("div"), { className: "legend" });
    for (const name of names) {
      const members = data.flatMap((trace, index) => (trace.legendgroup === name ? [index] : []));
      const button = list.appendChild(document.createElement("button"));
      button.append(swatch(data[members[0]]), name);
      button.setAttribute("aria-pressed", data[members[0]].visible !== false);
      button.onclick = () => {
        const visible = button.getAttribute("aria-pressed") === "false";
        button.setAttribute("aria-pressed", visible);
        Plotly.restyle(chart, { visible }, members);
      };
    }
    return list;
  }

  const figures = [...document.querySelectorAll("figure")].map((figure) => {
    const chart = figure.querySelector(".chart");
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    chart.replaceChildren();
    chart.before(legend(chart, data));
    return { chart, data, layout };
  });
  for (const { chart, data, layout } of figures) {
    await Plotly.newPlot(chart, data, { template: { layout: theme }, ...layout }, config);
    await new Promise((resume) => setTimeout(resume)); // The page answers between charts.
  }
})();
