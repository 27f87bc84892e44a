/* The buttons that change a deck, the keys of a presentation, and the hide-ids switch. */
(function () {
  "use strict";

  const root = document.documentElement;
  const MESSAGE_MS = 6000;
  let fading;

  function tell(message) {
    const toast = document.getElementById("toast") ?? document.body.appendChild(document.createElement("div"));
    Object.assign(toast, { id: "toast", role: "status", textContent: message, hidden: false });
    clearTimeout(fading);
    fading = setTimeout(() => (toast.hidden = true), MESSAGE_MS);
  }

  function act(action) {
    // The time makes the same action a new one.
    window.dash_clientside.set_props("deck-action", { data: { ...action, time: performance.now() } });
  }

  function fullScreen(wanted) {
    // A browser may refuse, and the slides work as well in a window.
    if (wanted && !document.fullscreenElement) root.requestFullscreen?.().catch(() => {});
    if (!wanted && document.fullscreenElement) document.exitFullscreen();
  }

  /* Counted from the URL and not from the slide on screen, so that quick presses all count. */
  function step(by) {
    const slides = JSON.parse(document.getElementById("presenting").dataset.slides);
    const pinOf = (href) => new URL(href, location.href).searchParams.get("slide");
    const now = slides.findIndex((href) => pinOf(href) === pinOf(location.href));
    const next = Math.max(0, Math.min(slides.length - 1, now + by));
    if (next === now) return;
    const url = new URL(slides[next], location.href);
    keepIdsHidden(url);
    window.dash_clientside.kneelab.go(url);
    window.scrollTo(0, 0);
  }

  const KEYS = {
    ArrowRight: () => step(1),
    PageDown: () => step(1),
    ArrowLeft: () => step(-1),
    PageUp: () => step(-1),
    Home: () => step(-Infinity),
    End: () => step(Infinity),
    f: () => root.classList.toggle("asking"),
    Enter: () => fullScreen(!document.fullscreenElement),
    Escape: () => document.querySelector("#presenting .end").click(),
  };

  document.addEventListener("keydown", (event) => {
    if (!document.getElementById("presenting") || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.target.closest("[role=dialog]")) return;
    const key = event.key === "F" ? "f" : event.key;
    // A presenter's remote sends PageUp and PageDown, which must work while a filter has the focus.
    if (event.target.closest("input, textarea, .ag-root") && !key.startsWith("Page")) {
      if (key === "Escape") event.target.blur();
      return;
    }
    if (!KEYS[key] || (key === "Enter" && event.target.closest("a, button, summary"))) return;
    event.preventDefault();
    KEYS[key]();
  });

  function hidingIds() {
    return new URL(location.href).searchParams.get("hide_ids") === "yes";
  }

  function keepIdsHidden(url) {
    if (hidingIds()) url.searchParams.set("hide_ids", "yes");
  }

  // Ahead of navigation.js: only the switch itself may bring the ids back.
  document.addEventListener(
    "click",
    (event) => {
      const link = event.target.closest("a.go") ?? event.target.closest("tr, .ag-row")?.querySelector("a.go");
      if (!link || link.id === "hide-ids") return;
      const url = new URL(link.href);
      keepIdsHidden(url);
      if (url.href === link.href) return;
      event.preventDefault();
      event.stopPropagation();
      window.dash_clientside.kneelab.go(url);
    },
    true,
  );

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    const text = button?.parentElement.querySelector("input")?.value;
    if (button) act({ ...JSON.parse(button.dataset.action), text });
    KEYS[event.target.closest("#presenting [data-key]")?.dataset.key]?.();
    if (event.target.closest("a.present") && !event.ctrlKey && !event.metaKey) fullScreen(true);
    if (event.target.closest("#presenting .end")) {
      root.classList.remove("asking");
      fullScreen(false);
    }
  });

  let dragged = null;
  const slideAt = (event) => event.target.closest?.("#slides > li[draggable=true]");
  document.addEventListener("dragstart", (event) => (dragged = slideAt(event)));
  document.addEventListener("dragover", (event) => dragged && slideAt(event) && event.preventDefault());
  document.addEventListener("dragend", () => (dragged = null));
  document.addEventListener("drop", (event) => {
    const target = slideAt(event);
    if (!dragged || !target) return;
    event.preventDefault();
    act({ do: "move", pin: dragged.dataset.pin, to: [...target.parentElement.children].indexOf(target) });
  });

  /* The address bar is on the projector too. The server takes a code wherever it takes an id. */
  function hideIdInAddress() {
    const code = document.getElementById("hide-ids")?.dataset.participant;
    const url = new URL(location.href);
    if (document.body.dataset.settled !== "true" || !code || !url.searchParams.has("participant")) return;
    url.searchParams.set("participant", code);
    history.replaceState(null, "", url);
  }
  new MutationObserver(hideIdInAddress).observe(document.body, { attributeFilter: ["data-settled"] });

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.decks = { tell, told: (message) => void (message && tell(message[0])) };
})();
