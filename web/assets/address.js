// The query of the page's address, which holds what is on show so that a link brings it back.

export const readAddress = () => Object.fromEntries(new URLSearchParams(location.search));

/** @param {Record<string, string | undefined>} entries replace the query; empty ones are left out */
export function writeAddress(entries) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(entries)) {
    if (value) search.set(name, value);
  }
  history.replaceState(null, "", (search.size ? `?${search}` : location.pathname) + location.hash);
}
