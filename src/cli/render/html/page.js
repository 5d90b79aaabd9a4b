// @ts-check
// Steps through the transcript, and draws the glass and the waveform of the chosen row.
"use strict";

/**
 * @typedef {{lines: number[], texts: number[], on: boolean, icons: boolean[]}} Frame
 * @typedef {{sent: Frame, likely?: Frame, waveform: string}} Moment
 * @typedef {{palette: string[], cells: string[], lines: string[], texts: string[], moments: Moment[]}} Data
 */

// These match picture.rs.
const [BEZEL_INK, BACKLIGHT_INK, OFF_INK, ON_INK] = [0, 1, 2, 4];
const [DOT, PITCH, BEZEL, MARGIN] = [4, 5, 12, 14];

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Data} data
 * @param {Frame} frame
 */
function drawGlass(canvas, data, frame) {
  const rows = frame.lines.map((line) => data.lines[line].split(",").map((cell) => data.cells[Number(cell)]));
  const [cellWidth, cellHeight] = [6 * PITCH, (rows[0][0].length / 5 + 1) * PITCH];
  const [width, height] = [rows[0].length * cellWidth - PITCH - 1, rows.length * cellHeight - PITCH - 1];
  const edge = BEZEL + MARGIN;
  canvas.width = width + 2 * edge;
  canvas.height = height + 2 * edge + (frame.icons.length > 0 ? 5 * PITCH : 0);
  const context = canvas.getContext("2d");
  if (!context) return;

  /** @type {(ink: number, left: number, top: number, width: number, height: number) => void} */
  const fill = (ink, ...rectangle) => {
    context.fillStyle = data.palette[ink];
    context.fillRect(...rectangle);
  };
  fill(BEZEL_INK, 0, 0, canvas.width, canvas.height);
  fill(BACKLIGHT_INK, BEZEL, BEZEL, canvas.width - 2 * BEZEL, canvas.height - 2 * BEZEL);
  rows.forEach((cells, row) =>
    cells.forEach((inks, column) =>
      [...inks].forEach((ink, dot) => {
        const left = edge + column * cellWidth + (dot % 5) * PITCH;
        fill(Number(ink), left, edge + row * cellHeight + Math.floor(dot / 5) * PITCH, DOT, DOT);
      }),
    ),
  );
  frame.icons.forEach((isLit, index) => {
    const middle = edge + Math.floor((width * (2 * index + 1)) / (2 * frame.icons.length));
    for (let line = 0; line < 15; line++) {
      fill(isLit ? ON_INK : OFF_INK, middle + line - 15, edge + height + 2 * PITCH + line, 2 * (15 - line), 1);
    }
  });
  const text = frame.texts.map((index) => data.texts[index]).join("\n");
  canvas.setAttribute("aria-label", frame.on ? text : "The display is off");
}

/** @param {Data} data */
function explore(data) {
  const list = element("rows", HTMLOListElement);
  const slider = element("slider", HTMLInputElement);
  const search = element("search", HTMLInputElement);
  const likely = element("likely", HTMLInputElement);
  const rows = data.moments.map((_, index) => element(`row-${index}`, HTMLLIElement));
  let chosen = 0;

  /** @param {number} index */
  function choose(index) {
    rows[chosen].setAttribute("aria-selected", "false");
    chosen = index;
    const row = rows[index];
    row.setAttribute("aria-selected", "true");
    list.setAttribute("aria-activedescendant", row.id);
    slider.value = String(index);
    const moment = data.moments[index];
    drawGlass(element("glass", HTMLCanvasElement), data, (likely.checked && moment.likely) || moment.sent);
    element("waveform", HTMLElement).innerHTML = moment.waveform;
    element("moment", HTMLElement).textContent = row.textContent;
    // Only the list scrolls, so that the glass stays in view on a narrow window.
    const lowest = row.offsetTop + row.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, lowest + 4), row.offsetTop - 4);
  }

  /** @param {number} distance in rows that the search has not hidden */
  function step(distance) {
    const shown = rows.flatMap((row, index) => (row.hidden ? [] : [index]));
    const ahead = distance > 0 ? shown.filter((index) => index > chosen) : shown.filter((index) => index < chosen).reverse();
    if (ahead.length > 0) choose(ahead[Math.min(Math.abs(distance), ahead.length) - 1]);
  }

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    for (const row of rows) row.hidden = !(row.textContent ?? "").toLowerCase().includes(wanted);
    const count = rows.filter((row) => !row.hidden).length;
    element("matches", HTMLElement).textContent = wanted ? `${count} of ${rows.length} rows` : "";
    if (count > 0) choose(rows[chosen].hidden ? rows.findIndex((row) => !row.hidden) : chosen);
  }

  /** @param {string} hash */
  function reveal(hash) {
    const index = rows.findIndex((row) => `#${row.id}` === hash);
    if (index < 0) return;
    search.value = "";
    filter();
    choose(index);
    element("transcript", HTMLElement).scrollIntoView();
    list.focus({ preventScroll: true });
  }

  /** @type {Record<string, number>} */
  const distances = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };
  list.addEventListener("keydown", (event) => {
    if (!(event.key in distances)) return;
    event.preventDefault();
    step(distances[event.key]);
  });
  search.addEventListener("keydown", (event) => {
    if (!["Enter", "ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    step(event.key === "ArrowUp" ? -1 : 1);
  });
  search.addEventListener("input", filter);
  likely.addEventListener("change", () => choose(chosen));
  slider.addEventListener("input", () => choose(Number(slider.value)));
  rows.forEach((row, index) => {
    row.setAttribute("role", "option");
    row.addEventListener("click", () => choose(index));
  });
  for (const link of document.querySelectorAll("a.to-row")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      reveal(link.getAttribute("href") ?? "");
    });
  }

  list.setAttribute("role", "listbox");
  for (const part of document.querySelectorAll(".stage, .search")) part.removeAttribute("hidden");
  element("model", HTMLElement).hidden = !data.moments.some((moment) => moment.likely);
  choose(rows.length - 1);
  reveal(location.hash);
}

/** @type {Data | null} */
const pageData = JSON.parse(document.getElementById("data")?.textContent ?? "null");
if (pageData && pageData.moments.length > 0) explore(pageData);
