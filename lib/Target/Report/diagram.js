// Draws the automaton. Locations stand on a ring, in an order that keeps
// transitions short; each transition then takes the bend and the label position
// that cover the least of what is already there.

const LINE = 17, WIDEST = 52;

function ringOrder(count, transitions) {
  const order = [...Array(count).keys()];
  const length = () => {
    const place = [];
    order.forEach((location, index) => place[location] = index);
    return transitions.reduce((sum, { source, target }) => {
      const gap = Math.abs(place[source] - place[target]);
      return sum + Math.min(gap, count - gap);
    }, 0);
  };
  for (let best = length(), better = count <= 30; better;) {
    better = false;
    for (let from = 1; from < count; ++from)
      for (let to = 1; to < count; ++to) {
        order.splice(to, 0, ...order.splice(from, 1));
        const now = length();
        if (now < best) [best, better] = [now, true];
        else order.splice(from, 0, ...order.splice(to, 1));
      }
  }
  return order;
}

/** Centres [text, class] lines on the origin, and returns their width. */
function writeLines(group, lines, top) {
  return Math.max(0, ...lines.map(([text, kind], row) => {
    const shown = text.length > WIDEST ? text.slice(0, WIDEST - 1) + "…" : text;
    return svg(group, "text", { class: kind, y: top + row * LINE + 12.5 }, shown)
      .getComputedTextLength();
  }));
}

/** Breaks a long sum before its signs. */
function wrap(text) {
  const lines = [""];
  for (const term of text.split(/(?= [+−] )/))
    if (lines.at(-1) && lines.at(-1).length + term.length > WIDEST) lines.push(term);
    else lines[lines.length - 1] += term;
  return lines;
}

const styled = (texts, kind) => texts.flatMap(wrap).map(text => [text, kind]);

function drawLocation(layer, location, room) {
  let lines = styled(location.flow, "");
  for (const more of [styled(location.ranges, "range"), styled(location.invariant, "quiet")])
    if (lines.length + more.length <= room) lines.push(...more);
  if (lines.length > room)
    lines = room ? [...lines.slice(0, room - 1), ["…", "quiet"]] : [];

  const group = svg(layer, "g", { class: "location", style: tint(location.colour) });
  svg(group, "title", {},
    [location.name, ...location.flow, ...location.ranges, ...location.invariant].join("\n"));
  const body = svg(group, "rect", { class: "body", rx: 9 });
  const cap = svg(group, lines.length ? "path" : "rect", { class: "cap" });
  const h = lines.length ? lines.length * LINE + 38 : 26, top = -h / 2;
  const w = 26 + Math.max(24, writeLines(group, [[location.name, "title"]], top + 5),
    writeLines(group, lines, top + 31));
  const box = { x: -w / 2, y: top, width: w, height: h, rx: 9 };
  for (const [key, value] of Object.entries(box)) {
    body.setAttribute(key, value);
    if (!lines.length) cap.setAttribute(key, value);
  }
  if (lines.length)
    cap.setAttribute("d", `M${-w / 2} ${top + 25}v-16q0 -9 9 -9h${w - 18}q9 0 9 9v16z`);
  return { group, w, h };
}

function drawLabel(layer, lines) {
  const group = svg(layer, "g", { class: "label" });
  if (!lines.length) return { group, w: 0, h: 0 };
  const frame = svg(group, "rect", { rx: 7 });
  const h = lines.length * LINE + 4, w = 14 + writeLines(group, lines, 2 - h / 2);
  for (const [key, value] of Object.entries({ x: -w / 2, y: -h / 2, width: w, height: h }))
    frame.setAttribute(key, value);
  return { group, w, h };
}

const centreOn = (box, { x, y }) => {
  Object.assign(box, { x, y });
  box.group.setAttribute("transform", `translate(${x} ${y})`);
};
const covers = (box, p, margin) =>
  Math.abs(p.x - box.x) < box.w / 2 + margin && Math.abs(p.y - box.y) < box.h / 2 + margin;
const overlap = (a, b, gapX, gapY) =>
  Math.max(0, (a.w + b.w) / 2 + gapX - Math.abs(a.x - b.x)) *
  Math.max(0, (a.h + b.h) / 2 + gapY - Math.abs(a.y - b.y));

/** Grows a wide ring until there is room for a label between any two boxes. */
function placeOnRing(nodes, order, gapX, gapY) {
  const count = nodes.length, turn = count > 2 ? Math.PI / count : 0;
  const flat = count > 3 ? 0.45 : 0.3;
  const ring = order.map(index => nodes[index]);
  for (let radius = 60; ; radius *= 1.03) {
    ring.forEach((node, place) => {
      node.angle = Math.PI + turn + 2 * Math.PI * place / count;
      node.x = radius * Math.cos(node.angle);
      node.y = radius * Math.sin(node.angle) * flat;
    });
    if (ring.every((a, i) => ring.slice(i + 1).every(b => !overlap(a, b, gapX, gapY)))) break;
  }
  nodes.forEach(node => centreOn(node, node));
}

/** The points of a cubic curve that lie outside the boxes it joins. */
function curve(from, first, second, to) {
  const points = [];
  for (let step = 0; step <= 200; ++step) {
    const s = step / 200, r = 1 - s;
    const at = axis => r * r * r * from[axis] + 3 * r * r * s * first[axis] +
      3 * r * s * s * second[axis] + s * s * s * to[axis];
    const p = { x: at("x"), y: at("y") };
    if (!covers(from, p, 0) && !covers(to, p, 2)) points.push(p);
  }
  return points;
}

function* routes(from, to, label, hasReverse) {
  if (from === to) {
    for (const reach of [1, 1.7, 2.4])
      for (let eighth = 0; eighth < 8; ++eighth) {
        const angle = eighth * Math.PI / 4, dx = Math.cos(angle), dy = Math.sin(angle);
        const far = 1.4 * (Math.abs(dx) * (from.w + label.w) + Math.abs(dy) * (from.h + label.h)) / 2 + 50 * reach;
        const pull = side => ({ x: from.x + far * dx - side * dy, y: from.y + far * dy + side * dx });
        const outward = dx * Math.cos(from.angle) + dy * Math.sin(from.angle);
        yield [curve(from, pull(-70 * reach), pull(70 * reach), to),
          40 * reach - 20 * outward + (eighth % 2) * 30];
      }
    return;
  }
  const dx = to.x - from.x, dy = to.y - from.y, length = Math.hypot(dx, dy);
  // Two directions bend apart until their labels fit side by side.
  const across = (label.w * Math.abs(dy) + label.h * Math.abs(dx)) / length;
  const wanted = hasReverse ? Math.max(36, 0.7 * across + 10) : 10;
  for (const bend of [hasReverse ? wanted : 0, 25, -25, 50, -50, 80, -80, 120, -120, 170, -170, 240, -240]) {
    const pull = s => ({
      x: from.x + s * dx + bend * dy / length, y: from.y + s * dy - bend * dx / length
    });
    yield [curve(from, pull(0.3), pull(0.7), to), Math.abs(bend - wanted) / 3];
  }
}

function drawArrow(group, points) {
  const tip = points.at(-1);
  const back = points.findLast(p => Math.hypot(p.x - tip.x, p.y - tip.y) > 7) ?? points[0];
  const shaft = points.slice(0, points.indexOf(back) + 1);
  svg(group, "path", { class: "arrow", d: "M" + shaft.map(p => `${p.x.toFixed(1)} ${p.y.toFixed(1)}`).join("L") });
  const degrees = Math.atan2(tip.y - back.y, tip.x - back.x) * 180 / Math.PI;
  svg(group, "path", {
    class: "head", d: "M0 0L-11 4.5L-9 0L-11 -4.5z",
    transform: `translate(${tip.x} ${tip.y}) rotate(${degrees})`
  });
}

/** Chooses a route, and adds it to `taken`. */
function route(edge, nodes, taken, hasReverse) {
  const from = nodes[edge.source], to = nodes[edge.target];
  let best = { cost: Infinity };
  for (const [points, bendCost] of routes(from, to, edge.label, hasReverse)) {
    const probes = points.filter((_, index) => index % 4 === 0);
    let pathCost = bendCost;
    for (const p of probes) {
      for (const box of taken.boxes)
        if (box !== from && box !== to && covers(box, p, 6)) pathCost += 60;
      if (taken.points.some(q => Math.abs(p.x - q.x) + Math.abs(p.y - q.y) < 9)) pathCost += 6;
    }
    for (const along of from === to ? [0.5] : [0.5, 0.4, 0.6, 0.3, 0.7, 0.2]) {
      if (points.length < 2 || pathCost >= best.cost) break;
      const spot = { ...edge.label, ...points[Math.floor(along * points.length)] };
      const cost = pathCost + 60 * Math.abs(along - 0.5) +
        taken.boxes.reduce((sum, box) => sum + overlap(box, spot, 10, 8), 0) +
        15 * taken.points.filter(q => covers(spot, q, 2)).length;
      if (cost < best.cost) best = { cost, points, probes, spot };
    }
  }
  centreOn(edge.label, best.spot);
  // Beyond this many, looking for gaps takes long and finds none.
  if (taken.boxes.length < nodes.length + 60) {
    taken.boxes.push(edge.label);
    taken.points.push(...best.probes);
  }
  return best.points;
}

/** An arrow from nowhere, on the freest side of an initial location. */
function drawStart(layer, node, taken) {
  const sides = [[-1, 0], [0, -1], [1, 0], [0, 1]].map(([dx, dy]) => [30, 16, 2].map(gap =>
    ({ x: node.x + dx * (node.w / 2 + gap), y: node.y + dy * (node.h / 2 + gap) })));
  const crowd = ([, p]) => taken.points.filter(q => Math.hypot(p.x - q.x, p.y - q.y) < 28).length +
    9 * taken.boxes.filter(box => box !== node && covers(box, p, 18)).length;
  const points = sides.reduce((a, b) => crowd(b) < crowd(a) ? b : a);
  const group = svg(layer, "g", { class: "start" });
  svg(group, "circle", { class: "head", cx: points[0].x, cy: points[0].y, r: 3.5 });
  drawArrow(group, points);
}

function drawDiagram(parent, { locations, transitions }) {
  if (locations.length > 100 || transitions.length > 500) {
    html(parent, "p", {}, "The automaton is too large to draw; the tables below list it.");
    return;
  }
  const root = svg(parent, "svg", { role: "img", "aria-label": "The automaton" });
  const arrows = svg(root, "g"), boxes = svg(root, "g");
  const room = locations.length <= 4 ? 12 : locations.length <= 12 ? 6 : 0;
  const nodes = locations.map(location => drawLocation(boxes, location, room));

  const texts = transitions.map(t => [...styled(t.guard, "quiet"), ...styled(t.reset, "")]);
  const spelt = locations.length <= 6 && texts.length <= 8 && texts.every(lines => lines.length <= 5);
  if (!spelt)
    html(parent, "p", {}, "Transitions are numbered as in their table. Point at one for its guard." +
      (transitions.some(t => t.spontaneous) ? " Nothing in the data explains when a dashed one is taken." : ""));
  const edges = transitions.map((t, index) => {
    const label = drawLabel(boxes, spelt ? texts[index] : [[String(index), ""]]);
    const group = svg(arrows, "g", { class: t.spontaneous ? "transition spontaneous" : "transition" });
    for (const part of [group, label.group]) {
      part.setAttribute("style", tint(locations[t.source].colour));
      svg(part, "title", {}, [`${locations[t.source].name} → ${locations[t.target].name}`,
        ...t.guard, ...t.reset].join("\n"));
    }
    return { ...t, label, group };
  });

  const widest = key => Math.max(0, ...edges.filter(e => e.source !== e.target).map(e => e.label[key]));
  const gap = room ? 1 : 0.2;
  placeOnRing(nodes, ringOrder(nodes.length, transitions),
    widest("w") + gap * (spelt ? 120 : 60), widest("h") + gap * (spelt ? 56 : 36));
  const taken = { boxes: [...nodes], points: [] };
  for (const edge of edges) {
    const hasReverse = edges.some(e => e.source === edge.target && e.target === edge.source);
    drawArrow(edge.group, route(edge, nodes, taken, hasReverse));
  }

  nodes.forEach((node, index) => {
    if (locations[index].initial) drawStart(arrows, node, taken);
    const focus = on => edges.forEach(edge => [edge.group, edge.label.group].forEach(part =>
      part.classList.toggle("faded", on && edge.source !== index && edge.target !== index)));
    node.group.onpointerenter = () => focus(true);
    node.group.onpointerleave = () => focus(false);
  });
  const { x, y, width, height } = root.getBBox();
  root.setAttribute("viewBox", `${x - 6} ${y - 6} ${width + 12} ${height + 12}`);
  root.setAttribute("width", width + 12);
}
