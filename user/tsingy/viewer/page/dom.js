// Building the page. Strings always become text nodes, so no name can turn into markup.

export const $ = (selector) => document.querySelector(selector);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function swatch(color) {
  const element = make("span", { className: "swatch" });
  element.style.background = color;
  return element;
}

export const isSame = (now, before) =>
  now.length === before?.length && now.every((each, place) => each === before[place]);

export const count = (number, word) => `${number} ${word}${number === 1 ? "" : "s"}`;

/** Fill a list with [text, value] pairs. */
export function offer(name, choices) {
  $(`[name=${name}]`).replaceChildren(...choices.map(([text, value]) => new Option(text, value)));
}

export function warn(message) {
  Object.assign($("#alert"), { textContent: message, hidden: !message });
}
