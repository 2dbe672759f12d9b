// Links the page's modules in the browser, from their text.
//
// Panel takes a component as one script, and a notebook has no address from which to fetch more.
// app/ui/bundle.py makes that script: this file, and then a call of `load`.

/**
 * @typedef {object} Bundle
 * @property {Record<string, string>} modules The text of each, by its file's name.
 * @property {string} styles
 * @property {string} bokehApi The part of BokehJS that makes figures, which Panel does not load.
 */

/**
 * Return the function that Panel calls to render each view.
 * @param {Bundle} bundle
 */
export async function load({ modules, styles, bokehApi }) {
  if (!Bokeh.Plotting) await runScript(bokehApi);
  /** @type {Record<string, string>} */
  const addresses = {};

  /**
   * @param {string} name
   * @returns {string}
   */
  function link(name) {
    addresses[name] ??= createAddress(
      modules[name].replace(/from "\.\/(\w+\.js)";/g, (_, imported) => `from "${link(imported)}";`),
    );
    return addresses[name];
  }

  const { mount } = await import(link("component.js"));
  /** @param {unknown} panel */
  return (panel) => mount(panel, styles);
}

/** @param {string} text */
function createAddress(text) {
  return URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
}

/** @param {string} text */
function runScript(text) {
  return new Promise((onload, onerror) => {
    const script = document.createElement("script");
    document.head.append(Object.assign(script, { onload, onerror, src: createAddress(text) }));
  });
}
