// The connection to the server: commands go up as JSON, and packets come down as bytes.

/** @import { ArrayReference, Packet, Parts, Send } from "./packets.d.ts" */

const ARRAY_TYPES = { uint8: Uint8Array, uint16: Uint16Array, float32: Float32Array };
/** The size of the number at the start of a packet, which is the length of its header. */
const LENGTH_BYTES = 4;
/** The code with which the server closes a socket when it has too many visitors. */
const SERVER_FULL = 1013;
const FIRST_RETRY_MS = 300;
const LONGEST_RETRY_MS = 5000;

/**
 * @param {unknown} value
 * @returns {value is ArrayReference}
 */
function isArrayReference(value) {
  if (typeof value !== "object" || value === null) return false;
  return "array" in value && "offset" in value && String(value.array) in ARRAY_TYPES;
}

/**
 * Return the array to which a packet's header refers.
 * @param {ArrayBuffer} buffer The whole packet.
 * @param {number} headerEnd In bytes.
 * @param {ArrayReference} reference
 */
function readArray(buffer, headerEnd, { array, offset, count, base }) {
  const values = new ARRAY_TYPES[array](buffer, headerEnd + offset, count);
  return base ? Float64Array.from(values, (value) => value + base) : values;
}

/**
 * Decode a packet, which is the length of its header, the header as JSON, and then the arrays.
 * @param {ArrayBuffer} buffer
 * @returns {Packet}
 */
function decodePacket(buffer) {
  const littleEndian = true;
  const headerLength = new DataView(buffer).getUint32(0, littleEndian);
  const header = new TextDecoder().decode(new Uint8Array(buffer, LENGTH_BYTES, headerLength));
  const headerEnd = LENGTH_BYTES + headerLength;
  return JSON.parse(header, (_key, value) => {
    return isArrayReference(value) ? readArray(buffer, headerEnd, value) : value;
  });
}

/** Return the socket's address, with a random key by which a dropped connection finds its run. */
function socketAddress() {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const address = new URL(`stream?key=${key}`, location.href);
  address.protocol = location.protocol.replace("http", "ws");
  return address;
}

/**
 * Connect to the server, and connect again whenever the connection drops.
 * @param {(parts: Parts) => void} onParts Called with each packet.
 * @param {(connected: boolean) => void} onConnection Called when the connection drops or returns.
 * @returns {Send} Sends a command, or discards it while there is no connection.
 */
export function connect(onParts, onConnection) {
  const address = socketAddress();
  let failures = 0;
  let socket = openSocket();

  function openSocket() {
    const opened = new WebSocket(address);
    opened.binaryType = "arraybuffer";
    opened.onopen = greet;
    opened.onmessage = receive;
    opened.onclose = reconnect;
    return opened;
  }

  /** @type {Send} */
  function send(...command) {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
  }

  function greet() {
    if (failures > 0) onConnection(true);
    failures = 0;
    const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
    send("hello", location.search, reducedMotion);
  }

  /** @param {MessageEvent<ArrayBuffer>} message */
  function receive(message) {
    const { number, ...parts } = decodePacket(message.data);
    // A hidden page draws no frames, so it acknowledges none, and the server lets its world rest.
    // Acknowledging every other packet is enough, and halves what the server must read.
    if (number % 2 === 0) requestAnimationFrame(() => send("drawn", number));
    onParts(parts);
  }

  /** @param {CloseEvent} event */
  function reconnect(event) {
    if (event.code === SERVER_FULL) {
      location.reload(); // to the page that says so
      return;
    }
    onConnection(false);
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
