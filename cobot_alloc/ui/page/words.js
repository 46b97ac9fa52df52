// The page's own words and the cell's messages, in the operator's language.

const PLACEHOLDER = /\{(\w+)\}/g;
const [ISOLATE, END_ISOLATE] = ["\u2068", "\u2069"];
const LONGEST_QUOTE = 60;

let phrases = new Map();
// Phrases with placeholders, by which a message from the cell is recognised. The most exact is first.
let patterns = [];

// For a phrase that is put into the operator's language later, by say().
export const phrase = (text) => text;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function say(text, values = {}) {
  return (phrases.get(text) ?? text).replace(PLACEHOLDER, (whole, name) => values[name] ?? whole);
}

// Users' text within a sentence: shortened, and with a direction of its own.
export function quoted(text) {
  const letters = [...text];
  const short = letters.length > LONGEST_QUOTE ? `${letters.slice(0, LONGEST_QUOTE - 1).join("")}…` : text;
  return ISOLATE + short + END_ISOLATE;
}

// A message from the cell, with each task's label in place of its id.
export function message(text, tasks) {
  const labelled = text.replace(/`([^`]*)`/g, (_, id) => `“${quoted(tasks.get(id)?.label ?? id)}”`);
  return sentence(translated(labelled));
}

function translated(text) {
  if (text.startsWith(ISOLATE)) return text;
  if (phrases.has(text)) return phrases.get(text);
  for (const [english, pattern] of patterns) {
    const parts = text.match(pattern)?.groups;
    if (!parts) continue;
    return say(english, Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, translated(part)])));
  }
  return text;
}

export function speak(translation) {
  phrases = new Map(Object.entries(translation.words));
  const fixedLength = (text) => text.replace(PLACEHOLDER, "").length;
  patterns = [...phrases.keys()]
    .filter((text) => fixedLength(text) > 0 && fixedLength(text) < text.length)
    .sort((a, b) => fixedLength(b) - fixedLength(a))
    .map((text) => {
      const escaped = text.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
      return [text, new RegExp(`^${escaped.replace(PLACEHOLDER, "(?<$1>.+?)")}$`, "s")];
    });
  document.documentElement.lang = translation.language;
  document.documentElement.dir = translation.direction;
  for (const element of document.querySelectorAll("[data-words]")) {
    const attribute = element.dataset.words;
    element.dataset.english ??= attribute ? element.getAttribute(attribute) : element.textContent;
    if (attribute) element.setAttribute(attribute, say(element.dataset.english));
    else element.textContent = say(element.dataset.english);
  }
}
