// BokehJS, which page.html or Panel loads as a global. Only the type checker reads this file.

/** Any of BokehJS's objects. Their types are not checked, as its version depends on Python's. */
// deno-lint-ignore no-explicit-any
type BokehObject = any;

// deno-lint-ignore no-var -- only a `var` is also a property of `globalThis`
declare var Bokeh: BokehObject;

/** What Panel's extension adds to a notebook's page. */
// deno-lint-ignore no-var -- as above
declare var PyViz: BokehObject;
