/* Downloads. Figures are drawn here, in the viewer's browser, from what export/pictures.py orders. */
(function () {
  "use strict";

  const SVG = "http://www.w3.org/2000/svg";
  const FONT = 'Inter, "Segoe UI", "Helvetica Neue", Arial, sans-serif';
  const [INK, MUTED, WARNING] = ["#1b2430", "#566170", "#6b4300"];
  const MARGIN_PX = 16;
  const PNG_SCALE = 3;
  // Safari draws nothing on a larger canvas.
  const MOST_PIXELS = 16e6;

  async function fetched(href, options) {
    const response = await fetch(href, options);
    if (response.redirected || response.status === 401) throw new Error("Log in again first.");
    if (response.status === 413) throw new Error("The server, or a proxy in front of it, takes no upload this large.");
    if (response.status === 400) throw new Error(await response.text());
    if (!response.ok) throw new Error("The file could not be made. The server's log says why.");
    return response;
  }

  function nameOf(response) {
    const header = response.headers.get("Content-Disposition");
    const encoded = /filename\*=UTF-8''([^;]+)/.exec(header);
    return encoded ? decodeURIComponent(encoded[1]) : /filename="?([^";]+)/.exec(header)[1];
  }

  function save(blob, name) {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  /* Dash loads Plotly only for a page that has a figure. */
  function plotly() {
    return new Promise((resolve, reject) => {
      if (window.Plotly) return resolve(window.Plotly);
      const script = Object.assign(document.createElement("script"), { src: window._dashPlotlyJSURL });
      script.onload = () => resolve(window.Plotly);
      script.onerror = () => reject(new Error("The plotting library could not be loaded."));
      document.head.append(script);
    });
  }

  function element(name, attributes) {
    const made = document.createElementNS(SVG, name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    return made;
  }

  function wrapped(text, font, width) {
    const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
    const fits = (line) => ruler.measureText(line).width <= width;
    const lines = [];
    for (const paragraph of text.split("\n")) {
      lines.push("");
      for (const piece of paragraph.split(/(?<= )/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
        if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
        else lines.push(piece);
      }
    }
    return lines;
  }

  /* The plot, with its marks and its account written into the picture. */
  async function composed(order) {
    const { width, height, figure } = order;
    const url = await (await plotly()).toImage(figure, { format: "svg", width, height });
    const source = decodeURIComponent(url.slice(url.indexOf(",") + 1));
    const plot = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    const svg = element("svg", { width, "font-family": FONT });
    svg.append(element("rect", { width: "100%", height: "100%", fill: "white" }));
    const padding = order.above.length ? MARGIN_PX / 2 : 0;
    let y = padding;

    function write(text, size, fill, weight = 400, end = false) {
      // Another program may show the file in a wider font.
      for (const line of wrapped(text, `${weight} ${size}px ${FONT}`, 0.96 * width - 2 * MARGIN_PX)) {
        const place = { x: end ? width - MARGIN_PX : MARGIN_PX, y: y + size, "text-anchor": end ? "end" : "start" };
        const written = element("text", { ...place, fill, "font-size": size, "font-weight": weight });
        written.textContent = line.replace(/[\0-\x1f]/g, "");
        svg.append(written);
        y += Math.round(size * 1.35);
      }
    }

    order.above.forEach((line, place) => (place ? write(line, 15, MUTED) : write(line, 18, INK, 700)));
    const placed = element("g", { transform: `translate(0 ${y})` });
    placed.append(...plot.childNodes);
    svg.append(placed);
    y += height + padding;
    if (order.marks.length) write(order.marks.join(" · "), 12, WARNING, 700, !order.below.length);
    for (const line of order.below) write(line, 12, MUTED);
    y += padding;
    svg.setAttribute("height", y);
    svg.setAttribute("viewBox", `0 0 ${width} ${y}`);
    return { width, height: y, blob: new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }) };
  }

  async function rasterised({ width, height, blob }) {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(blob) });
    await image.decode();
    const scale = Math.min(PNG_SCALE, Math.sqrt(MOST_PIXELS / (width * height)));
    const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
  }

  /* The picture shows what the viewer has zoomed in on. */
  function keepZoom(layout, button) {
    const live = button.closest(".block").querySelector(".js-plotly-plot")?.layout ?? {};
    for (const [name, axis] of Object.entries(live)) {
      if (!/^[xy]axis\d*$/.test(name) || axis.autorange !== false || !axis.range) continue;
      layout[name] = { ...layout[name], range: axis.range, autorange: false };
    }
  }

  async function figure(button, kind) {
    const response = await fetched(button.dataset.href);
    const order = await response.json();
    keepZoom(order.figure.layout, button);
    const picture = await composed(order);
    save(kind === "svg" ? picture.blob : await rasterised(picture), nameOf(response).replace(/json$/, kind));
  }

  async function file(button, _kind, options) {
    const response = await fetched(button.dataset.href, options);
    save(await response.blob(), nameOf(response));
  }

  async function powerpoint(button, kind) {
    const { tell } = window.dash_clientside.decks;
    const orders = await (await fetched(button.dataset.href.replace("deck.pptx", "pictures.json"))).json();
    const body = new FormData();
    for (const [place, order] of orders.entries()) {
      tell(`Drawing figure ${place + 1} of ${orders.length}…`);
      body.append(order.key, await rasterised(await composed(order)));
    }
    await file(button, kind, { method: "POST", body });
    tell("The PowerPoint file is ready.");
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("[data-download]");
    if (!button || button.ariaBusy === "true") return;
    const kind = button.dataset.download;
    button.ariaBusy = "true";
    try {
      await { file, svg: figure, png: figure, pptx: powerpoint }[kind](button, kind);
    } catch (error) {
      window.dash_clientside.decks.tell(`Not downloaded. ${error.message}`);
    } finally {
      button.ariaBusy = "false";
    }
  });
})();
