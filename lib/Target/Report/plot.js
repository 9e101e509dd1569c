// One chart over time. A series is {t, y, l}: times since the trace began, in
// order, with a value and a location for each. A null value interrupts it.

const MARGIN = { left: 72, right: 10, top: 8 };

/** The first index whose time is at least `time`. */
function firstAt(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function nearestAt(times, time) {
  const next = Math.min(firstAt(times, time), times.length - 1);
  return next > 0 && time - times[next - 1] < times[next] - time ? next - 1 : next;
}

/** The indices in the window and one on either side, as [first, end). */
function visible({ t }, [from, to]) {
  let end = firstAt(t, to);
  while (t[end] === to) ++end;
  return [Math.max(firstAt(t, from) - 1, 0), Math.min(end + 1, t.length)];
}

/** Widens [low, high] to what `series` reaches within the window. */
function include(extent, series, window, margin = 0) {
  const { t, y } = series, [first, end] = visible(series, window);
  for (let k = first; k < end; ++k) {
    const edge = clamp(t[k], ...window), other = k + Math.sign(edge - t[k]);
    if (other < 0 || other >= t.length || y[k] === null || y[other] === null) continue;
    const value = other === k ? y[k] : y[k] + (y[other] - y[k]) * (edge - t[k]) / (t[other] - t[k]);
    if (!Number.isFinite(value)) continue;
    extent[0] = Math.min(extent[0], value - margin);
    extent[1] = Math.max(extent[1], value + margin);
  }
}

/** About `count` round values in [low, high], each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power * 1.4 >= rough);
  const largest = Math.max(Math.abs(low), Math.abs(high));
  const digits = clamp(Math.ceil(Math.log10(largest / step)) + 1, 1, 17);
  const scientific = largest < 1e-3 || (largest >= 1e6 && digits < 5);
  const found = [];
  for (let k = 0, first = Math.ceil(low / step); k < 40 && (first + k) * step <= high; ++k) {
    const value = +((first + k) * step).toPrecision(digits);
    found.push([value, (scientific && value ? value.toExponential() : String(value)).replace(/^-/, "−")]);
  }
  return found;
}

class Plot {
  /** `view` has the window, the origin of time and its date if any, which all plots share. */
  constructor(parent, height, view, hasTimeAxis) {
    this.root = svg(parent, "svg", { class: "plot", height });
    this.view = view;
    this.hasTimeAxis = hasTimeAxis;
    this.height = height - MARGIN.top - (hasTimeAxis ? 22 : 2);
  }

  x(time) {
    const [from, to] = this.view.window;
    return (time - from) / (to - from) * this.width;
  }

  y(value) {
    return (this.high - value) / (this.high - this.low) * this.height;
  }

  /** Where a pointer event is, in the coordinates of x() and y(). */
  pointer(event) {
    const box = this.root.getBoundingClientRect();
    return [event.clientX - box.left - this.left, event.clientY - box.top - MARGIN.top];
  }

  timeAt(event) {
    const [from, to] = this.view.window;
    return from + clamp(this.pointer(event)[0] / this.width, 0, 1) * (to - from);
  }

  /** Clears the chart and draws axes that hold [low, high], in line with those `above`. */
  begin([low, high], valueTicks, above) {
    if (!(low <= high)) low = high = 0;
    const pad = Math.max((high - low) * 0.08, Math.abs(high) * 1e-14) || 1;
    [this.low, this.high] = low === high ? [low - 1 - pad, high + 1 + pad] : [low - pad, high + pad];
    valueTicks ??= ticks(this.low, this.high, this.height / 42);
    this.left = above?.left ?? Math.max(MARGIN.left, ...valueTicks.map(([, text]) => 7 * text.length + 8));
    this.width = Math.max(this.root.clientWidth - this.left - MARGIN.right, 40);

    this.root.replaceChildren();
    const { width, height } = this, { epoch, window: [from, to] } = this.view;
    const axes = svg(this.root, "g", { transform: `translate(${this.left} ${MARGIN.top})` });
    let grid = "";
    for (const [value, text] of valueTicks) {
      grid += `M0 ${Math.round(this.y(value)) + 0.5}h${width}`;
      svg(axes, "text", { x: -8, y: this.y(value) + 4, "text-anchor": "end" }, text);
    }
    const isDated = epoch !== undefined && to - from > 0.01;
    const start = this.view.origin + (isDated ? epoch : 0);
    const timeTicks = isDated ? dateTicks(start + from, start + to, width / 130) :
      ticks(start + from, start + to, Math.max(width / 110, 3.5));
    for (const [time, text] of timeTicks) {
      const x = Math.round(this.x(time - start)) + 0.5;
      grid += `M${x} 0v${height}`;
      if (this.hasTimeAxis)
        svg(axes, "text", {
          x, y: height + 16, "text-anchor": x + 3.5 * text.length > width + MARGIN.right ? "end" : "middle"
        }, text);
    }
    svg(axes, "path", { class: "grid", d: grid });
    svg(axes, "rect", { class: "frame", x: 0.5, y: 0.5, width, height });
    this.area = svg(axes, "svg", { width, height }); // A nested svg clips.
    this.marks = svg(axes, "g");
    this.overlay = svg(axes, "g");
  }

  point(time, value) {
    return `${this.x(time).toFixed(1)} ${clamp(this.y(value), -1e7, 1e7).toFixed(1)}`;
  }

  /** Greys a stretch of time, and names it if there is room. */
  stretch(from, to, name) {
    const [left, right] = [from, to].map(time => clamp(this.x(time), 0, this.width));
    svg(this.area, "rect", { class: "stretch", x: left, width: right - left, height: this.height });
    if (name && right - left > 7 * name.length)
      svg(this.area, "text", { x: (left + right) / 2, y: 18, "text-anchor": "middle" }, name);
  }

  /** Shades each stay, and tops it with a strip of its full colour. */
  bands({ t, y, l }, colours, hasRibbon) {
    const paths = new Map(), [first, end] = visible({ t }, this.view.window);
    for (let k = first; k + 1 < end; ++k) {
      if (y[k] === null) {
        this.stretch(t[k], t[k + 1], hasRibbon ? "outage" : "");
        continue;
      }
      const [left, right] = [t[k], t[k + 1]].map(time => clamp(this.x(time), 0, this.width).toFixed(1));
      paths.set(l[k], `${paths.get(l[k]) ?? ""}M${left} 0H${right}V1H${left}z`);
    }
    for (const [location, d] of paths) {
      const style = tint(colours[location]);
      svg(this.area, "path", { class: "band", d, style, transform: `scale(1 ${this.height})` });
      if (hasRibbon) svg(this.area, "path", { class: "ribbon", d, style, transform: "scale(1 4)" });
    }
  }

  /** The witness in its locations' colours, in a tube of `epsilon` if given. */
  witness(series, colours, epsilon) {
    const { t, y, l } = series, [first, end] = visible(series, this.view.window);
    const lines = new Map(), tubes = new Map();
    const add = (paths, key, text) => paths.set(key, (paths.get(key) ?? "") + text);
    for (let start = first, k = first + 1; k <= end; ++k) {
      if (y[start] === null) start = k;
      if (start === k || (k < end && l[k] === l[start] && y[k] !== null)) continue;
      // A stay reaches to the first point of the next, or to the end.
      const run = Array.from({ length: (k < end && y[k] !== null ? k + 1 : k) - start }, (_, i) => start + i);
      const along = shift => run.map(i => this.point(t[i], y[i] + shift));
      add(lines, l[start], "M" + along(0).join("L"));
      if (epsilon) add(tubes, l[start], `M${along(epsilon).join("L")}L${along(-epsilon).reverse().join("L")}z`);
      start = k;
    }
    for (const [kind, paths] of [["tube", tubes], ["witness", lines]])
      for (const [location, d] of paths)
        svg(this.area, "path", { class: kind, d, style: tint(colours[location]) });
  }

  /** The visible points, in lists that no gap interrupts. */
  pieces(series) {
    const { t, y } = series, [first, end] = visible(series, this.view.window), lists = [[]];
    for (let k = first; k < end; ++k)
      if (y[k] === null) lists.push([]);
      else lists.at(-1).push(this.point(t[k], y[k]));
    return lists.filter(list => list.length);
  }

  line(series, colour, kind = "run") {
    const d = this.pieces(series).map(list => "M" + list.join("L")).join("");
    svg(this.area, "path", { class: kind, d, style: tint(colour) });
  }

  /** Dots that shrink as they crowd, and in the end a line behind all else. */
  samples(seriesList) {
    const lists = seriesList.flatMap(series => this.pieces(series));
    const crowding = lists.reduce((sum, list) => sum + list.length, 0) / this.width;
    const joined = crowding / seriesList.length > 2.5;
    const path = svg(this.area, "path", {
      class: joined ? "samples joined" : "samples",
      d: lists.map(list => joined ? `M${list.join("L")}h0` : `M${list.join("h0M")}h0`).join(""),
      style: joined ? "" : `stroke-width:${clamp(1.7 / Math.sqrt(crowding), 1.5, 5.5)}`
    });
    if (joined) this.area.prepend(path);
  }

  level(value) {
    svg(this.area, "path", { class: "bound", d: `M0 ${this.y(value)}h${this.width}` });
  }

  /** A cross, which stays at the edge if its value lies beyond. */
  cross(time, value) {
    const x = this.x(time), y = clamp(this.y(value), 4, this.height - 4);
    if (x > -0.5 && x < this.width + 0.5)
      svg(svg(this.marks, "path", { class: "outlier", d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8` }),
        "title", {}, `outlier: ${value}`);
  }

  ring(layer, kind, time, value) {
    const cx = this.x(time);
    if (cx > -0.5 && cx < this.width + 0.5)
      svg(layer, "circle", { class: kind, cx, cy: this.y(value), r: 5.5 });
  }
}
