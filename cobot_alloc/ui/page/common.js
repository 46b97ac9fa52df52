// What the page's parts share. Users' text goes in through textContent only.

const PATIENCE_MS = 1500;

export const $ = (id) => document.getElementById(id);

export function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export async function request(path, options = {}, patience = PATIENCE_MS) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(patience) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { refused: true });
  return body;
}
