// Builds elements. Text only ever goes in as text, never as markup.

function fill(node, parent, attributes, text) {
  for (const [key, value] of Object.entries(attributes))
    node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

function html(parent, tag, attributes = {}, text) {
  return fill(document.createElement(tag), parent, attributes, text);
}

function svg(parent, tag, attributes = {}, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(node, parent, attributes, text);
}

const byId = id => document.getElementById(id);
const tint = colour => `--colour:${colour}`;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const rounded = (value, digits = 6) => String(+value.toPrecision(digits));
