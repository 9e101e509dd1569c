// Puts the page together, and answers the choice of trace, zoom and hover.

const report = JSON.parse(byId("report").textContent);
const colours = report.locations.map(location => location.colour);
const RUN_COLOURS = ["#0f8b8d", "#b5449b", "#d99a00"];
const VARIABLES_PER_PAGE = 12;

const view = { traces: [], origin: 0, duration: 1, window: [0, 1] };
let panels = [];

const residualsOf = ({ t, r }) => ({ t, y: r });
const allPlots = () => panels.flatMap(panel => [panel.fit, panel.residuals, panel.runs]).filter(Boolean);
/** Not every trace has simulations that start where it does. */
const simulatedTrace = () => [view.traces[0], ...report.traces].find(trace => trace.simulations.length);
const simulationsShown = () => simulatedTrace()?.simulations ?? [];

function drawFit({ index, fit, residuals }) {
  const { epsilon } = report.variables[index], alone = view.traces.length === 1;
  const samples = view.traces.map(trace => trace.samples[index]);
  const extent = [Infinity, -Infinity];
  for (const trace of view.traces) {
    include(extent, trace.samples[index], view.window);
    include(extent, trace.witness[index], view.window, epsilon);
  }
  fit.begin(extent);
  if (alone) fit.bands(view.traces[0].stays, colours, true);
  for (const trace of view.traces) fit.witness(trace.witness[index], colours, alone ? epsilon : 0);
  fit.samples(samples);
  if (!residuals) return;

  const reach = samples.reduce((most, { r }) => r.reduce((m, e) => Math.max(m, Math.abs(e)), most), epsilon);
  residuals.begin([-1.15 * reach, 1.15 * reach],
    epsilon ? [[-epsilon, "−ε"], [0, "residual 0"], [epsilon, "+ε"]] : [[0, "residual 0"]], fit);
  if (alone) residuals.bands(view.traces[0].stays, colours, false);
  [-epsilon, epsilon].forEach(bound => residuals.level(bound));
  residuals.samples(samples.map(residualsOf));
  for (const trace of view.traces)
    for (const { variable, t, y, r } of trace.binding)
      if (variable === index) {
        fit.ring(fit.marks, "binding", t, y);
        residuals.ring(residuals.marks, "binding", t, r);
      }
}

function drawRuns({ index, runs }) {
  const samples = view.traces.map(trace => trace.samples[index]);
  const curves = simulationsShown().map(run => run.values[index]);
  const extent = [Infinity, -Infinity];
  for (const series of [...samples, ...curves]) include(extent, series, view.window);
  runs.begin(extent);
  runs.samples(samples);
  curves.forEach((series, run) => runs.line(series, RUN_COLOURS[run]));
}

function zoom(from, to) {
  const least = Math.max(view.duration * 1e-6, Math.abs(view.origin) * 1e-14);
  const span = Math.min(Math.max(to - from, least), view.duration);
  const start = clamp(from, 0, view.duration - span);
  view.window = [start, start + span];
  byId("zoom-out").disabled = byId("zoom-reset").disabled = span === view.duration;
  byId("tip").hidden = true;
  for (const panel of panels) {
    drawFit(panel);
    if (panel.runs) drawRuns(panel);
  }
}

function zoomAround(time, factor) {
  zoom(...view.window.map(edge => time + (edge - time) * factor));
}

/** Shows one trace by its index, or "all" from a common start. */
function choose(choice) {
  byId("trace").value = choice;
  view.traces = choice === "all" ? report.traces : [report.traces[choice]];
  view.origin = choice === "all" ? 0 : view.traces[0].start;
  view.duration = Math.max(...view.traces.map(trace => trace.duration)) || 1;

  const kept = view.traces.reduce((sum, trace) => sum + trace.samples[0].t.length, 0);
  const count = view.traces.reduce((sum, trace) => sum + trace.count, 0);
  byId("thinned").textContent = kept < count ?
    `Of ${count.toLocaleString("en")} samples, only the highest and lowest values and residuals ` +
    "in each short stretch of time are drawn." : "";
  byId("runs-legend").replaceChildren();
  simulationsShown().forEach(({ ending }, run) => html(byId("runs-legend"), "span",
    { class: "chip", style: tint(RUN_COLOURS[run]) }, `Simulation ${run + 1}${ending && ` (${ending})`}`));
  html(byId("runs-legend"), "span", {}, `from the first state of ${simulatedTrace()?.name}`);
  zoom(0, view.duration);
}

function hover(event, plot, { index, residuals, runs }) {
  const time = plot.timeAt(event), [x, y] = plot.pointer(event);
  let best;
  for (const trace of view.traces) {
    const series = trace.samples[index].t.length ? trace.samples[index] : trace.witness[index];
    const k = nearestAt(series.t, time), value = (plot === residuals ? series.r : series.y)[k];
    const distance = Math.hypot(plot.x(series.t[k]) - x, plot.y(value) - y);
    if (!best || distance < best.distance) best = { trace, series, k, value, distance };
  }
  const { trace, series, k, value } = best, { name, digits } = report.variables[index];
  for (const other of allPlots()) {
    other.overlay.replaceChildren();
    const at = other.x(series.t[k]);
    if (at >= 0 && at <= other.width)
      svg(other.overlay, "path", { class: "cursor", d: `M${at} 0v${other.height}` });
  }
  plot.ring(plot.overlay, "cursor", series.t[k], value);

  const rows = [["trace", trace.name], ["time", rounded(trace.start + series.t[k], 15)],
    [name, String(series.y[k])]];
  if (plot === runs)
    simulationsShown().forEach(({ values }, run) => {
      const extent = [Infinity, -Infinity];
      include(extent, values[index], [series.t[k], series.t[k]]);
      if (extent[0] <= extent[1] && series.t[k] <= values[index].t.at(-1))
        rows.push([`simulation ${run + 1}`, rounded(extent[0], digits)]);
    });
  else if (series.r)
    rows.push(["witness", rounded(series.y[k] - series.r[k], digits)], ["residual", rounded(series.r[k], 4)]);
  const tip = byId("tip"), location = report.locations[series.l[k]];
  tip.replaceChildren();
  for (const text of [...rows.flat(), "location"]) html(tip, "span", {}, text);
  html(tip, "span", { class: "chip", style: tint(location.colour) }, location.name);
  tip.hidden = false;
  const beside = (at, size, room) => `${at + size + 24 > room ? at - size - 14 : at + 14}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

function listen(plot, panel) {
  let drag;
  const clear = () => {
    allPlots().forEach(other => other.overlay.replaceChildren());
    byId("tip").hidden = true;
  };
  plot.root.onpointerdown = event => {
    if (event.button !== 0) return;
    if (event.isTrusted) plot.root.setPointerCapture(event.pointerId);
    drag = { time: plot.timeAt(event), pans: event.shiftKey };
  };
  plot.root.onpointermove = event => {
    if (!drag) return hover(event, plot, panel);
    const time = plot.timeAt(event);
    if (drag.pans) return zoom(...view.window.map(edge => edge + drag.time - time));
    clear();
    const [a, b] = [plot.x(drag.time), plot.x(time)];
    svg(plot.overlay, "rect", { class: "selection", x: Math.min(a, b), width: Math.abs(a - b), height: plot.height });
  };
  plot.root.onpointerup = event => {
    const time = plot.timeAt(event);
    if (drag && !drag.pans && Math.abs(plot.x(time) - plot.x(drag.time)) > 4)
      zoom(Math.min(time, drag.time), Math.max(time, drag.time));
    drag = undefined;
  };
  plot.root.onpointercancel = () => drag = undefined;
  plot.root.onpointerleave = clear;
  plot.root.ondblclick = () => zoom(0, view.duration);
  plot.root.onwheel = event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomAround(plot.timeAt(event), Math.exp(clamp(event.deltaY, -40, 40) / 150));
  };
}

/** Makes the plots of the variables from `first` on. */
function showVariables(first) {
  byId("variables").value = first;
  byId("fits").replaceChildren();
  byId("runs").replaceChildren();
  const shown = report.variables.slice(first, first + VARIABLES_PER_PAGE);
  const hasSamples = report.traces[0].count > 0;
  const hasRuns = report.traces.some(trace => trace.simulations.length);
  panels = shown.map(({ name, epsilon }, offset) => {
    const panel = { index: first + offset }, box = html(byId("fits"), "div", { class: "variable" });
    html(html(box, "h3", {}, name), "small", {}, `ε = ${rounded(epsilon)}`);
    panel.fit = new Plot(box, shown.length === 1 ? 290 : 190, view, !hasSamples);
    if (hasSamples) panel.residuals = new Plot(box, shown.length === 1 ? 120 : 96, view, true);
    if (hasRuns) {
      const beside = html(byId("runs"), "div", { class: "variable backdrop" });
      html(beside, "h3", {}, name);
      panel.runs = new Plot(beside, 220, view, true);
    }
    for (const plot of [panel.fit, panel.residuals, panel.runs]) if (plot) listen(plot, panel);
    return panel;
  });
  byId("simulations").hidden = !hasRuns;
}

/** Lists the samples that determine each epsilon, as ways to get to them. */
function listBindingSamples() {
  const cells = document.querySelectorAll("td.limits");
  report.traces.forEach((trace, index) => {
    for (const { variable, t } of trace.binding) {
      const cell = cells[variable];
      if (cell.childElementCount === 5) html(cell, "span", {}, "…");
      if (cell.childElementCount > 5) continue;
      const time = `t = ${rounded(trace.start + t, Math.abs(trace.start) > 100 * trace.duration ? 13 : 6)}`;
      html(cell, "button", {}, report.traces.length > 1 ? `${trace.name}, ${time}` : time).onclick = () => {
        showVariables(variable - variable % VARIABLES_PER_PAGE);
        choose(index);
        const reach = trace.duration * Math.min(0.5, 40 / trace.count);
        zoom(t - reach, t + reach);
        panels[variable % VARIABLES_PER_PAGE].fit.root.scrollIntoView({ block: "center" });
      };
    }
  });
}

function setUpPlots() {
  report.traces.forEach(({ name }, value) => html(byId("trace"), "option", { value }, name));
  if (report.traces.length > 1) html(byId("trace"), "option", { value: "all" }, "All, overlaid");
  const count = report.variables.length;
  for (let first = 0; first < count; first += VARIABLES_PER_PAGE)
    html(byId("variables"), "option", { value: first },
      `${first + 1} to ${Math.min(first + VARIABLES_PER_PAGE, count)}`);
  byId("variables").parentElement.hidden = count <= VARIABLES_PER_PAGE;
  for (const { name, colour } of report.locations.slice(0, 40))
    html(byId("legend"), "span", { class: "chip", style: tint(colour) }, name);

  const redraw = () => zoom(...view.window), middle = () => (view.window[0] + view.window[1]) / 2;
  byId("trace").onchange = event => choose(event.target.value);
  byId("variables").onchange = event => {
    showVariables(+event.target.value);
    redraw();
  };
  byId("zoom-in").onclick = () => zoomAround(middle(), 0.5);
  byId("zoom-out").onclick = () => zoomAround(middle(), 2);
  byId("zoom-reset").onclick = () => zoom(0, view.duration);
  addEventListener("resize", redraw);
  listBindingSamples();
  showVariables(0);
  choose(report.opening);
}

drawDiagram(byId("diagram"), report);
if (report.traces.length) setUpPlots();
