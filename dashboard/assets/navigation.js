/* Binds controls, links and figure clicks to the URL, and the URL to the one callback that draws a page. */
(function () {
  "use strict";

  let requests = 0;
  // What each control last showed, so that a redraw by the server is not taken for a change by the viewer.
  let shown = { bindings: null, values: new Map() };

  function currentRequest() {
    // The count makes a request for the same address a new one.
    return { url: location.pathname + location.search, count: ++requests };
  }

  function refresh() {
    window.dash_clientside.set_props("request", { data: currentRequest() });
  }

  function go(href) {
    const url = new URL(href, location.href);
    const otherPage = url.pathname !== location.pathname;
    if (url.href !== location.href) history.pushState(null, "", url);
    if (otherPage) window.scrollTo(0, 0);
    refresh();
  }

  /* A control's value as the list of its URL parameter's values. */
  function encode(value, binding) {
    if (typeof value === "boolean") return [value ? "yes" : "no"];
    if (Array.isArray(value)) return value.length || !binding.keepEmpty ? value : [""];
    if (value === null || value === undefined || (value === "" && binding.kind === "number")) return [];
    return [String(value)];
  }

  function controlsChanged(_values, _switches, bindings) {
    if (!bindings) return;
    if (shown.bindings !== bindings) shown = { bindings, values: new Map() };
    const url = new URL(location.href);
    let changed = false;
    for (const input of window.dash_clientside.callback_context.inputs_list.flat()) {
      const name = input.id.parameter;
      const binding = bindings[name];
      if (!binding) continue;
      const before = shown.values.get(name) ?? encode(binding.value, binding);
      const now = encode(input.value, binding);
      if (JSON.stringify(now) === JSON.stringify(before)) continue;
      shown.values.set(name, now);
      for (const stale of [name, ...binding.resets]) url.searchParams.delete(stale);
      for (const value of now) url.searchParams.append(name, value);
      changed = true;
    }
    if (changed) go(url);
  }

  function pointClicked(_clicks, figures) {
    const context = window.dash_clientside.callback_context;
    const inputs = context.inputs_list[0];
    const index = inputs.findIndex((input) => input.id.name === context.triggered_id?.name);
    const parameters = inputs[index]?.value?.points?.[0]?.customdata;
    const target = figures[index]?.layout?.meta?.click;
    if (!target || typeof parameters !== "string") return;
    const url = new URL(target, location.href);
    const added = new URLSearchParams(parameters);
    for (const name of added.keys()) url.searchParams.delete(name);
    for (const [name, value] of added) url.searchParams.append(name, value);
    go(url);
  }

  document.addEventListener("click", (event) => {
    if (event.button !== 0 || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    const link = event.target.closest("a.go") ?? event.target.closest("tr, .ag-row")?.querySelector("a.go");
    if (!link) return;
    event.preventDefault();
    go(link.href);
  });
  window.addEventListener("popstate", refresh);

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.kneelab = {
    go,
    refresh,
    controlsChanged,
    pointClicked,
    // Runs on the first load, and whenever a callback on the server asks for a page or a redraw.
    redirected(redirect) {
      if (redirect?.href) history.pushState(null, "", redirect.href);
      return currentRequest();
    },
    setTitle(title) {
      if (title) document.title = title;
    },
  };

  window.dashAgGridComponentFunctions = window.dashAgGridComponentFunctions || {};
  window.dashAgGridComponentFunctions.RowLink = (cell) =>
    cell.data.href
      ? React.createElement("a", { href: cell.data.href, className: "go" }, cell.valueFormatted)
      : cell.valueFormatted;
})();
