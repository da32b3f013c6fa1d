// A request as a shell command.

import { authorization } from "./key.js";

/** @param {string} text */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * The key stays out of the command, which gets pasted into chats and scripts.
 * @param {string} path
 * @param {object} body
 */
export function curl(path, body) {
  const lines = [`curl ${quoted(new URL(path, document.baseURI).href)}`];
  if (authorization().Authorization) lines.push('-H "Authorization: Bearer $FIELDLENS_KEY"');
  lines.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify(body))}`);
  return lines.join(" \\\n  ");
}
