// The connection to `quadrat serve`, which is a WebSocket of its own.

import { openPacket } from "./channel.js";

/** @import { Connect } from "./channel.js" */
/** @import { Send } from "./packets.d.ts" */

/** The code with which the server closes a socket when it has too many visitors. */
const SERVER_FULL = 1013;
const FIRST_RETRY_MS = 300;
const LONGEST_RETRY_MS = 5000;
const NO_CONNECTION = "No connection to the server. Trying again… If this lasts, reload. " +
  "Behind a proxy, the server needs --allow-origin.";
const LOGGED_OUT = "You are logged out. Reload the page and give the password again; " +
  "its address keeps your settings.";

/** Return whether the server wants the password again. One that does not answer does not. */
async function isLoggedOut() {
  try {
    const response = await fetch("login-status", { signal: AbortSignal.timeout(LONGEST_RETRY_MS) });
    return (await response.json()).loggedOut === true;
  } catch {
    return false;
  }
}

/** Return the socket's address, with a random key by which a dropped connection finds its run. */
function socketAddress() {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const address = new URL(`stream?key=${key}`, location.href);
  address.protocol = location.protocol.replace("http", "ws");
  return address;
}

/**
 * Connect to the server, and connect again whenever the connection drops, unless logged out.
 * A command is discarded while there is no connection.
 * @type {Connect}
 */
export function connectSocket(onParts, onNotices) {
  const address = socketAddress();
  let failures = 0;
  let socket = openSocket();

  function openSocket() {
    const opened = new WebSocket(address);
    opened.binaryType = "arraybuffer";
    opened.onopen = greet;
    opened.onmessage = ({ data }) => onParts(openPacket(data, send));
    opened.onclose = reconnect;
    return opened;
  }

  /** @type {Send} */
  function send(...command) {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
  }

  function greet() {
    if (failures > 0) onNotices([]);
    failures = 0;
    const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
    send("hello", location.search, reducedMotion);
  }

  /** @param {CloseEvent} event */
  async function reconnect(event) {
    if (event.code === SERVER_FULL) {
      location.reload(); // to the page that says so
      return;
    }
    onNotices([NO_CONNECTION]);
    if (await isLoggedOut()) {
      onNotices([LOGGED_OUT]);
      return;
    }
    const delay = Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS);
    failures += 1;
    setTimeout(() => {
      socket = openSocket();
    }, delay);
  }

  addEventListener("pagehide", () => send("goodbye"));
  addEventListener("pageshow", (event) => {
    // A page that the Back button restores has said goodbye, so its run is gone.
    if (event.persisted) location.reload();
  });
  return send;
}
