// The link to the server: orders go up, and packets (see app/page/packets.py) come down.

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

async function findChannel() {
  for (;;) {
    const session = window.Bokeh?.documents.find((each) => each.get_model_by_name("channel"));
    if (session) return session.get_model_by_name("channel");
    await new Promise((resolve) => setTimeout(resolve, 15));
  }
}

/** Calls `onParts` with each packet, and `onConnection` when the link drops or returns. */
export async function connect(onParts, onConnection) {
  const channel = await findChannel();
  let serial = 0;
  const send = (...order) => (channel.order = [++serial, ...order]);
  const hello = () => send("hello", location.search, matchMedia("(prefers-reduced-motion: reduce)").matches);
  let restart = null;
  channel.properties.packet.change.connect(() => {
    if (!channel.packet) return;
    clearTimeout(restart);
    const { number, ...parts } = decode(channel.packet);
    // A hidden page draws no frames, so it acknowledges none, and the server lets its world rest.
    requestAnimationFrame(() => send("drawn", number));
    onParts(parts);
  });
  channel.document.on_event("connection_lost", () => onConnection(false));
  channel.document.on_event("client_reconnected", () => {
    onConnection(true);
    // No answer means that the server has let the run go. The address still holds its setting.
    restart = setTimeout(() => location.reload(), 10_000);
    hello();
  });
  addEventListener("pagehide", () => send("goodbye"));
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  hello();
  return send;
}
