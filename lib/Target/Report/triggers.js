// Draws each trigger among its switching points: the line is the condition, the
// tinted side is where it holds, and the strip is the band of the guard.

/** [low, high] with room around it, and at least `least` wide. */
function spread(values, least) {
  const low = Math.min(...values), high = Math.max(...values);
  const pad = Math.max((high - low) * 0.08, (least - high + low) / 2, Math.abs(high) * 1e-4) || 1;
  return [low - pad, high + pad];
}

function drawTrigger(plot, { t, y, level, slope, side, band }, colour, reach) {
  plot.view.window = spread(t, 0);
  const ends = plot.view.window, style = tint(colour);
  const line = shift => ends.map(x => level + slope * x + side * shift);
  const [early, late] = (band ?? []).map(width => width ?? 0);
  plot.begin(spread(band ? [...y, ...line(-early), ...line(late)] : y, reach));
  if (band) {
    const along = shift => line(shift).map((value, end) => plot.point(ends[end], value));
    const strip = (from, to) => `M${[...along(from), ...along(to).reverse()].join("L")}z`;
    svg(plot.area, "path", { class: "band", style, d: strip(0, 2 * (plot.high - plot.low)) });
    svg(plot.area, "path", { class: "tube", style, d: strip(-early, late) });
    svg(plot.area, "path", { class: "witness", style, d: `M${along(0).join("L")}` });
  }
  plot.samples([{ t, y }]);
}

/** Returns a function that draws the plots again. */
function setUpTriggers(parent, { triggers, transitions, locations }) {
  const drawings = triggers.map(trigger => {
    const { source, target, guard } = transitions[trigger.transition];
    const box = html(parent, "div", { class: "trigger" });
    const heading = html(box, "h3", {}, `#${trigger.transition} ${locations[source].name} → ${locations[target].name}`);
    html(heading, "small", {}, trigger.band ? guard.join(" ") : "spontaneous: no trigger explains these switches");
    html(box, "div", { class: "axis" }, `↑ ${trigger.up}`);
    const plot = new Plot(box, 190, { origin: 0 }, true);
    html(box, "div", { class: "axis across" }, `${trigger.across} →`);
    return () => drawTrigger(plot, trigger, locations[source].colour, trigger.reach);
  });
  return () => drawings.forEach(draw => draw());
}
