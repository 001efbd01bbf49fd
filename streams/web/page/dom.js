// Builds elements and patches them into the page. Text only ever becomes a text node, so
// nothing that a stream carries can turn into markup.

import { present } from "./arrays.js";

function fill(element, { style = {}, content, ...attributes }, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) element.setAttribute(name, value);
  }
  for (const [name, value] of Object.entries(style)) element.style.setProperty(name, value);
  if (content) element.content = content;
  element.append(...present(children));
  return element;
}

/** `content` hands data to an element that draws itself. */
export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Give `parent` these children by changing those it has, so focus and selections survive. */
export function show(parent, ...children) {
  const wanted = present(children).map((child) =>
    child instanceof Node ? child : new Text(child),
  );
  const shown = [...parent.childNodes];
  wanted.forEach((node, i) => (shown[i] ? patch(shown[i], node) : parent.append(node)));
  shown.slice(wanted.length).forEach((node) => node.remove());
}

function patch(shown, wanted) {
  if (shown.nodeName !== wanted.nodeName || shown.dataset?.key !== wanted.dataset?.key) {
    shown.replaceWith(wanted);
  } else if (shown instanceof Text) {
    if (shown.data !== wanted.data) shown.data = wanted.data;
  } else {
    patchAttributes(shown, wanted);
    if (wanted.content) shown.content = wanted.content;
    else show(shown, ...wanted.childNodes);
  }
}

function patchAttributes(shown, wanted) {
  for (const name of shown.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) === value) continue;
    // The content security policy forbids setting a style as an attribute.
    if (name === "style") shown.style.cssText = value;
    else shown.setAttribute(name, value);
  }
}
