// The link to the server: orders go up, and packets (see app/ui/packets.py) come down.

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, float32: Float32Array };

function decode(buffer) {
  const length = new DataView(buffer).getUint32(0, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
  return JSON.parse(header, (_, value) => {
    if (!(value?.array in ARRAYS) || !("offset" in value)) return value;
    const array = new ARRAYS[value.array](buffer, 4 + length + value.offset, value.count);
    return value.base ? Float64Array.from(array, (each) => each + value.base) : array;
  });
}

const FULL = 1013;

/** Calls `onParts` with each packet, and `onConnection` when the link drops or returns. Returns `send`. */
export function connect(onParts, onConnection) {
  // The key lets a dropped connection find its run again.
  const address = new URL(`stream?key=${crypto.getRandomValues(new Uint32Array(4)).join("-")}`, location.href);
  address.protocol = location.protocol.replace("http", "ws");
  let socket = null;
  let failures = 0;
  const send = (...order) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(order));

  function open() {
    socket = new WebSocket(address);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      if (failures) onConnection(true);
      failures = 0;
      send("hello", location.search, matchMedia("(prefers-reduced-motion: reduce)").matches);
    };
    socket.onmessage = ({ data }) => {
      const { number, ...parts } = decode(data);
      // A hidden page draws no frames, so it acknowledges none, and the server lets its world rest.
      // Every other packet will do, and halves what the server must read.
      if (number % 2 === 0) requestAnimationFrame(() => send("drawn", number));
      onParts(parts);
    };
    socket.onclose = ({ code }) => {
      if (code === FULL) return location.reload();
      onConnection(false);
      setTimeout(open, Math.min(300 * 2 ** failures++, 5000));
    };
  }

  addEventListener("pagehide", () => send("goodbye"));
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  open();
  return send;
}
