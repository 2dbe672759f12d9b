// Tells a notebook's kernel that a cell's output has gone, so that its worlds can be freed.
//
// Panel's JupyterLab extension (pyviz_comms 3.0) is meant to send this message, and never does.

/** A cell that is moved has its output removed, and then shown again. */
const RETURN_WITHIN_MS = 1500;

/**
 * @param {string} outputId The id of the Bokeh model at the root of the output.
 * @param {AbortSignal} removed
 */
export function reportRemovalToKernel(outputId, removed) {
  // The extension keeps an entry for each output that is on show. Other hosts have none.
  const findKernel = () => globalThis.PyViz?.kernels?.[outputId];
  const kernel = findKernel();
  if (!kernel) return;

  function report() {
    if (findKernel()) return;
    try {
      const comm = kernel.connectToComm("hv-extension-comm");
      comm.open();
      comm.send({ event_type: "delete", id: outputId });
    } catch {
      // The notebook was closed, and its connection with it.
    }
  }

  removed.addEventListener("abort", () => setTimeout(report, RETURN_WITHIN_MS));
}
