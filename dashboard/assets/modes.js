/* Marks the root with what the page shows, for the style sheets.

   `html:has(…)` would say the same, but it has the browser restyle the page each time that Plotly measures a label. */
(function () {
  "use strict";

  const root = document.documentElement;

  function mark() {
    const id = document.getElementById("presenting") ? "on-stage" : "";
    if (root.id !== id) root.id = id;
    const importing = Boolean(document.querySelector("#upload-progress, .upload-actions"));
    root.classList.toggle("importing", importing);
    root.classList.toggle("on-data-page", importing || Boolean(document.getElementById("block-upload")));
  }

  const changes = { subtree: true, childList: true, attributeFilter: ["id"] };
  new MutationObserver(mark).observe(document.body, changes);
})();
