// Puts the page together, and answers the choice of trace, zoom and hover.

const report = JSON.parse(byId("report").textContent);
const colours = report.locations.map(location => location.colour);
const RUN_COLOURS = ["#0f8b8d", "#b5449b", "#d99a00"];
const VARIABLES_PER_PAGE = 12;

const view = { traces: [], origin: 0, duration: 1, window: [0, 1] };
let panels = [];

const residualsOf = ({ t, r }) => ({ t, y: r });
const allPlots = () => panels.flatMap(panel => [panel.fit, panel.residuals, panel.forecast, panel.runs]).filter(Boolean);
/** Not every trace has simulations that start where it does. */
const simulatedTrace = () => [view.traces[0], ...report.traces].find(trace => trace.simulations.length);
const simulationsShown = () => simulatedTrace()?.simulations ?? [];
const predictedTrace = () => [view.traces[0], ...report.traces].find(trace => trace.prediction);
const timeText = (trace, time, digits) => isDate(trace.epoch + trace.start + time) ?
  dateText(trace.epoch + trace.start + time) : rounded(trace.start + time, digits);

function errorTicks(reach) {
  const zero = [0, report.predicts ? "error 0" : "residual 0"], size = +reach.toPrecision(1);
  const label = size < 1e-3 || size >= 1e6 ? size.toExponential() : String(size);
  return size > 0 && size < 1.3 * reach ? [[-size, `−${label}`], zero, [size, `+${label}`]] : [zero];
}

function drawFit({ index, fit, residuals }) {
  const { epsilon, kind } = report.variables[index], alone = view.traces.length === 1;
  const samples = view.traces.map(trace => trace.samples[index]);
  const extent = [Infinity, -Infinity];
  for (const trace of view.traces) {
    include(extent, trace.samples[index], view.window);
    include(extent, trace.witness[index], view.window, epsilon);
  }
  const { stays, warmUp } = view.traces[0];
  fit.begin(extent);
  if (alone) fit.bands(stays, colours, true);
  if (alone && warmUp) fit.stretch(0, warmUp, kind ? "" : "warm-up");
  for (const trace of view.traces)
    if (kind === "input") fit.line(trace.witness[index], "var(--ink)", "signal");
    else fit.witness(trace.witness[index], colours, alone ? epsilon : 0);
  fit.samples(samples);
  for (const trace of view.traces)
    for (const { variable, t, y } of trace.outliers) if (variable === index) fit.cross(t, y);
  if (!residuals) return;

  const reach = samples.reduce((most, { r }) => r.reduce((m, e) => Math.max(m, Math.abs(e)), most), epsilon);
  residuals.begin([-1.15 * reach, 1.15 * reach],
    epsilon ? [[-epsilon, "−ε"], [0, "residual 0"], [epsilon, "+ε"]] : errorTicks(reach), fit);
  if (alone) residuals.bands(stays, colours, false);
  if (alone && warmUp) residuals.stretch(0, warmUp, "");
  [-epsilon, epsilon].forEach(bound => residuals.level(bound));
  residuals.samples(samples.map(residualsOf));
  for (const trace of view.traces)
    for (const { variable, t, y, r } of trace.binding)
      if (variable === index) {
        fit.ring(fit.marks, "binding", t, y);
        residuals.ring(residuals.marks, "binding", t, r);
      }
}

/** What holds `samples` and `curves`, but keeps a curve that runs away from flattening the data. */
function extentAround(samples, curves) {
  const extent = [Infinity, -Infinity];
  for (const series of samples) include(extent, series, view.window);
  const room = extent[1] - extent[0], [least, most] = [extent[0] - room, extent[1] + room];
  for (const series of curves) include(extent, series, view.window);
  return room > 0 ? extent.map(edge => clamp(edge, least, most)) : extent;
}

function drawForecast({ index, forecast, score }) {
  const { samples, prediction } = predictedTrace();
  forecast.begin(extentAround([samples[index]], [prediction.values[index]]));
  forecast.samples([samples[index]]);
  forecast.witness(prediction.values[index], colours, 0);
  score.textContent = `mean error ${prediction.errors[index]}`;
}

function drawRuns({ index, runs }) {
  const samples = view.traces.map(trace => trace.samples[index]);
  const curves = simulationsShown().map(run => run.values[index]);
  runs.begin(extentAround(samples, curves));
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
    if (panel.forecast) drawForecast(panel);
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
  view.epoch = choice !== "all" && isDate(view.traces[0].epoch + view.origin) ? view.traces[0].epoch : undefined;
  view.duration = Math.max(...view.traces.map(trace => trace.duration)) || 1;

  const count = view.traces.reduce((sum, trace) => sum + trace.count, 0);
  byId("thinned").textContent = view.traces.some(trace => trace.thinned) ?
    `Of ${count.toLocaleString("en")} samples, only the highest and lowest values and residuals ` +
    "in each short stretch of time are drawn." : "";
  byId("runs-legend").replaceChildren();
  simulationsShown().forEach(({ ending }, run) => html(byId("runs-legend"), "span",
    { class: "chip", style: tint(RUN_COLOURS[run]) }, `Simulation ${run + 1}${ending && ` (${ending})`}`));
  html(byId("runs-legend"), "span", {}, `from the first state of ${simulatedTrace()?.name}`);
  const { name, prediction } = predictedTrace() ?? {};
  byId("forecast-of").textContent =
    prediction ? `This is ${name}${prediction.ending && `, where the run ends early (${prediction.ending})`}.` : "";
  byId("forecast-caveat").textContent = prediction?.unexplained ?
    `No trigger explains ${prediction.unexplained} of the ${prediction.switches} switches in this trace, ` +
    "so the prediction cannot be expected to follow the data beyond the first of those." : "";
  zoom(0, view.duration);
}

/** The value of `series` at `time`, if it has one there. */
function valueAt(series, time) {
  const extent = [Infinity, -Infinity];
  include(extent, series, [time, time]);
  return extent[0] <= extent[1] && time <= series.t.at(-1) ? extent[0] : undefined;
}

function hover(event, plot, { index, residuals, forecast, runs }) {
  const time = plot.timeAt(event), [x, y] = plot.pointer(event);
  let best;
  for (const trace of plot === forecast ? [predictedTrace()] : view.traces)
    for (const series of [trace.samples[index], trace.witness[index]]) {
      // Beyond the samples, as in a prediction, the curve has the only values.
      const isNeeded = series.r || !(time <= trace.samples[index].t.at(-1));
      if (!series.t.length || !isNeeded || (plot === residuals && !series.r)) continue;
      const near = nearestAt(series.t, time), k = series.y[near] === null ? near - 1 : near;
      const value = (plot === residuals ? series.r : series.y)[k];
      const distance = Math.hypot(plot.x(series.t[k]) - x, plot.y(value) - y);
      if (!best || distance < best.distance) best = { trace, series, k, value, distance };
    }
  if (!best) return;
  const { trace, series, k, value } = best, { name, digits, kind } = report.variables[index];
  for (const other of allPlots()) {
    other.overlay.replaceChildren();
    const at = other.x(series.t[k]);
    if (at >= 0 && at <= other.width)
      svg(other.overlay, "path", { class: "cursor", d: `M${at} 0v${other.height}` });
  }
  plot.ring(plot.overlay, "cursor", series.t[k], value);

  const rows = [["trace", trace.name], ["time", timeText(trace, series.t[k], 15)], [name, String(series.y[k])]];
  const compare = (label, curve) => {
    const found = valueAt(curve, series.t[k]);
    if (found !== undefined) rows.push([label, rounded(found, digits)]);
  };
  const isCovered = series.r?.[k] !== null;
  if (plot === runs) simulationsShown().forEach(({ values }, run) => compare(`simulation ${run + 1}`, values[index]));
  else if (plot === forecast) compare("prediction", trace.prediction.values[index]);
  else if (series.r && isCovered)
    rows.push([report.predicts ? "prediction" : "witness", rounded(series.y[k] - series.r[k], digits)],
      [report.predicts ? "error" : "residual", rounded(series.r[k], 4)]);
  const tip = byId("tip"), place = report.locations[series.l[k]];
  tip.replaceChildren();
  for (const text of rows.flat()) html(tip, "span", {}, text);
  if (isCovered && kind !== "input") {
    html(tip, "span", {}, "location");
    html(tip, "span", { class: "chip", style: tint(place.colour) }, place.name);
  }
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
  for (const id of ["fits", "forecasts", "runs"]) byId(id).replaceChildren();
  const shown = report.variables.slice(first, first + VARIABLES_PER_PAGE);
  const isAlone = shown.filter(({ kind }) => !kind).length === 1;
  const hasRuns = report.traces.some(trace => trace.simulations.length);
  const hasForecasts = report.traces.some(trace => trace.prediction);
  panels = shown.map(({ name, epsilon, kind, remark }, offset) => {
    const panel = { index: first + offset }, box = html(byId("fits"), "div", { class: "variable" });
    const hasSamples = report.traces.some(({ samples, warmUp }) =>
      samples[panel.index].t.at(-1) > (warmUp ?? -1));
    html(html(box, "h3", {}, name), "small", {}, remark ?? (report.predicts ? "" : `ε = ${rounded(epsilon)}`));
    panel.fit = new Plot(box, kind ? 140 : isAlone ? 290 : 190, view, !hasSamples);
    if (hasSamples) panel.residuals = new Plot(box, isAlone ? 120 : 96, view, true);
    if (hasForecasts && !kind) {
      const beside = html(byId("forecasts"), "div", { class: "variable backdrop" });
      panel.score = html(html(beside, "h3", {}, name), "small");
      panel.forecast = new Plot(beside, 220, view, true);
    }
    if (hasRuns && !kind) {
      const beside = html(byId("runs"), "div", { class: "variable backdrop" });
      html(beside, "h3", {}, name);
      panel.runs = new Plot(beside, 220, view, true);
    }
    for (const plot of [panel.fit, panel.residuals, panel.forecast, panel.runs]) if (plot) listen(plot, panel);
    return panel;
  });
  byId("simulations").hidden = !byId("runs").childElementCount;
  byId("prediction").hidden = !byId("forecasts").childElementCount;
}

/** Lists the samples that determine each epsilon, as ways to get to them. */
function listBindingSamples() {
  const cells = document.querySelectorAll("td.limits");
  report.traces.forEach((trace, index) => {
    for (const { variable, t } of trace.binding) {
      const cell = cells[variable];
      if (cell.childElementCount === 5) html(cell, "span", {}, "…");
      if (cell.childElementCount > 5) continue;
      const time = (trace.epoch === undefined ? "t = " : "") +
        timeText(trace, t, Math.abs(trace.start) > 100 * trace.duration ? 13 : 6);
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
  if (report.predicts) byId("plots-title").textContent = "Prediction against data";
  byId("key-witness").hidden = byId("key-binding").hidden = Boolean(report.predicts);
  byId("key-prediction").hidden = !report.predicts;
  byId("key-outlier").hidden = !report.traces.some(trace => trace.outliers.length);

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

if (!report.predicts) drawDiagram(byId("diagram"), report);
if (report.traces.length) setUpPlots();
if (report.traces.length && report.triggers?.length) {
  byId("triggers").hidden = false;
  const draw = setUpTriggers(byId("trigger-plots"), report);
  addEventListener("resize", draw);
  draw();
}
