// Requests. Their addresses are relative, so each carries the token in the page's own.

export const STOPPED = "The viewer has stopped. Run tsingy view again; what you see drawn is saved.";

async function ask(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => null);
  // Another viewer on the same port has another token.
  if (!response || (response.status === 403 && !options)) throw new Error(STOPPED);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const getJson = async (path) => (await ask(path)).json();

export async function getSamples(path) {
  const response = await ask(path);
  const share = Number(response.headers.get("Share-Read") ?? 1);
  const isGrowing = response.headers.get("Still-Reading") === "1";
  return { data: new Float32Array(await response.arrayBuffer()), share, isGrowing };
}

/** A query whose values are JSON. */
export const query = (fields) =>
  `?${new URLSearchParams(Object.entries(fields).map(([key, value]) => [key, JSON.stringify(value)]))}`;

export async function post(path, body = {}) {
  // With keepalive, the request outlives a tab that is closing.
  return (await ask(path, { method: "POST", body: JSON.stringify(body), keepalive: true })).json();
}
