// The only way that the console makes markup. A string is always a text node, so an account id is never parsed as HTML.

const SVG = "http://www.w3.org/2000/svg";

/** An HTML element, from "tag.class.class", optional attributes, and children. Absent children are skipped. */
export function el(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, content);
}

/** As `el`, for SVG. */
export function svg(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS(SVG, tag), classes, content);
}

/** Replaces an element's children, and returns the element. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(present));
  return element;
}

/** As `fill`, for content that refreshes by itself: the keyboard stays on the control with the same data-key. */
export function refill(element, ...children) {
  const key = element.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  fill(element, children);
  if (key === undefined) return;
  [...element.querySelectorAll("[data-key]")]
    .find((match) => match.dataset.key === key)
    ?.focus({ preventScroll: true });
}

function build(element, classes, content) {
  if (classes.length) element.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (!present(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The Content-Security-Policy forbids the style attribute, but not the style object.
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, content);
}

function present(value) {
  return value !== null && value !== undefined && value !== false;
}
