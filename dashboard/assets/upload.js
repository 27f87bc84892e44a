/* Sends what is dropped on the Data page to dashboard/data/routes.py, as one stream in pieces. */
(function () {
  "use strict";

  const PIECE_BYTES = 8 * 2 ** 20;
  const SMALLEST_PIECE_BYTES = 2 ** 18;
  const TOO_LARGE = 413;
  let sending = false;

  function tell(message, failed = false) {
    const status = document.getElementById("upload-status");
    if (!status) return;
    status.textContent = message;
    status.className = failed ? "note warning" : "";
  }

  async function answerOf(response) {
    if (response.ok) return response.json();
    const explained = response.headers.get("Content-Type")?.startsWith("text/plain");
    throw new Error(explained ? await response.text() : `The server refused the upload (${response.status}).`);
  }

  /* `files` are pairs of a relative path and a File. Gives the upload's token. */
  async function send(files) {
    const body = JSON.stringify(files.map(([path, file]) => [path, file.size]));
    const headers = { "Content-Type": "application/json" };
    const { token } = await answerOf(await fetch("./_uploads", { method: "POST", headers, body }));
    const url = new URL(`./_uploads/${token}`, location.href);
    const whole = new Blob(files.map(([, file]) => file));
    let pieceBytes = PIECE_BYTES;
    for (let offset = 0; offset < whole.size; ) {
      tell(`Uploading: ${Math.floor((100 * offset) / whole.size)} %`);
      const piece = whole.slice(offset, offset + pieceBytes);
      const response = await fetch(`${url}?offset=${offset}`, { method: "PUT", body: piece });
      // A proxy may take less at a time.
      if (response.status === TOO_LARGE && pieceBytes > SMALLEST_PIECE_BYTES) {
        pieceBytes /= 2;
      } else {
        await answerOf(response);
        offset += piece.size;
      }
    }
    return token;
  }

  async function upload(finding) {
    if (sending) return;
    sending = true;
    const target = new URL("./data", location.href);
    try {
      tell("Looking through the files…");
      const files = (await finding).filter(([path]) => !/(^|\/)\./.test(path));
      target.searchParams.set("upload", await send(files));
      tell("");
      window.dash_clientside.kneelab.go(target);
    } catch (error) {
      tell(error instanceof TypeError ? "The upload was cut off. Try again." : error.message, true);
    } finally {
      sending = false;
    }
  }

  async function filesUnder(entry) {
    if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((give, fail) => entry.file(give, fail))]];
    const reader = entry.createReader();
    const found = [];
    // A folder is listed a hundred entries at a time.
    for (let some; (some = await new Promise((give, fail) => reader.readEntries(give, fail))).length; ) {
      found.push(await Promise.all(some.map(filesUnder)));
    }
    return found.flat(2);
  }

  async function dropped(transfer) {
    const items = [...transfer.items].filter((item) => item.kind === "file");
    const pairs = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
    return (await Promise.all(pairs.map(([entry, file]) => (entry ? filesUnder(entry) : [[file.name, file]])))).flat();
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("#choose-files, #choose-folder");
    if (!button) return;
    const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    picker.webkitdirectory = button.id === "choose-folder";
    picker.onchange = () => upload([...picker.files].map((file) => [file.webkitRelativePath || file.name, file]));
    picker.click();
  });

  // The whole page takes a drop: one that missed the zone would make the browser open the file instead.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const zone = document.getElementById("drop-zone");
      if (!zone || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") upload(dropped(event.dataTransfer));
    });
  }

  window.addEventListener("beforeunload", (event) => sending && event.preventDefault());
})();
