/* Offers new data, or a new login, to a page that has been left open. It never redraws a page unasked. */
(function () {
  "use strict";

  const POLL_MS = 5000;
  let stored = -1;
  let loggedOut = false;

  function offer(message, label, act) {
    if (document.getElementById("offer")?.firstChild.textContent === message) return;
    document.getElementById("offer")?.remove();
    const banner = Object.assign(document.createElement("div"), { id: "offer", role: "status" });
    banner.append(message, Object.assign(document.createElement("button"), { textContent: label, onclick: act }));
    document.body.append(banner);
  }

  function update() {
    const drawn = Number(document.getElementById("revision")?.dataset.revision);
    if (loggedOut) offer("Your login has ended.", "Log in again", () => location.reload());
    else if (stored > drawn) offer("The data has changed.", "Show the new data", window.dash_clientside.kneelab.refresh);
    else document.getElementById("offer")?.remove();
  }

  async function poll() {
    if (document.hidden || !document.getElementById("revision")) return;
    const prefix = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
    // A server that is restarting is asked again at the next poll.
    const response = await fetch(`${prefix}_revision`).catch(() => null);
    if (!response) return;
    loggedOut = response.status === 401;
    if (response.ok) stored = (await response.json()).revision;
    update();
  }

  function keepPolling() {
    setTimeout(() => poll().finally(keepPolling), POLL_MS);
  }

  keepPolling();
  document.addEventListener("visibilitychange", poll);
  new MutationObserver(update).observe(document.body, { subtree: true, attributeFilter: ["data-revision", "data-settled"] });
  document.addEventListener("click", (event) => {
    if (!event.target.closest("#account")) document.getElementById("account")?.removeAttribute("open");
  });
})();
