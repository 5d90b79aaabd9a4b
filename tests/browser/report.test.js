// Opens pages made by `lcdtrace report` in headless Chromium. LCDTRACE names the command, and CHROMIUM the browser.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "lcdtrace-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * Runs `steps` on a trace's page, which must neither log an error nor ask for anything.
 * @param {string} trace
 * @param {import("playwright-core").BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} steps
 */
async function onPage(trace, options, steps) {
  const file = join(folder, "report.html");
  execFileSync(process.env.LCDTRACE ?? "lcdtrace", ["report", `traces/${trace}`, "-o", file], { cwd: root });
  const [url, page] = [pathToFileURL(file).href, await browser.newPage(options)];
  /** @type {string[]} */
  const trouble = [];
  page.on("console", (message) => trouble.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => trouble.push(`error: ${error.message}`));
  page.on("request", (request) => request.url() === url || trouble.push(`request: ${request.url()}`));
  await page.goto(url);
  await steps(page);
  assert.deepEqual(trouble, []);
  await page.close();
}

/** @param {Page} page */
async function glass(page) {
  return (await page.getAttribute("#glass", "aria-label"))?.split("\n").map((row) => row.trimEnd());
}

/**
 * The top row of dots in the first cell, read from the canvas.
 * @param {Page} page
 */
function topDots(page) {
  return page.evaluate(() => {
    // Reading from a copy spares the page's own canvas a performance warning.
    const context = new OffscreenCanvas(60, 30).getContext("2d");
    context?.drawImage(document.getElementsByTagName("canvas")[0], 0, 0);
    const pixels = context?.getImageData(27, 27, 25, 1).data ?? [];
    return [0, 1, 2, 3, 4].map((dot) => (pixels[dot * 20 + 1] < 100 ? "#" : ".")).join("");
  });
}

test("a finding leads to its row, and stepping redraws the screen", () =>
  onPage("bad/busy.vcd", {}, async (page) => {
    await page.focus("#rows");
    await page.keyboard.press("Home");
    assert.deepEqual(await glass(page), ["The display is off"]);

    await page.click("#finding-0 a.to-row");
    assert.match(await page.innerText("[aria-selected=true]"), /Write "Ready".*busy/s);
    assert.deepEqual(await glass(page), ["Ready", ""]);
    const waveform = await page.innerHTML("#waveform");

    await page.keyboard.press("ArrowUp");
    assert.deepEqual([await glass(page), await topDots(page)], [["", ""], "....."]);
    await page.keyboard.press("ArrowUp");
    assert.deepEqual([await glass(page), await topDots(page)], [["Booting", ""], "####."]);
    assert.notEqual(await page.innerHTML("#waveform"), waveform);
  }));

test("the frames follow the likely screen when asked", () =>
  onPage("bad/busy.vcd", {}, async (page) => {
    assert.equal(await page.locator("header figure").count(), 2);
    assert.deepEqual(await glass(page), ["Ready", ""]);
    await page.check("#likely");
    assert.deepEqual(await glass(page), ["", ""]);
  }));

test("the search narrows the rows, and the slider and a click choose one", () =>
  onPage("clean/NHD-0440AZ.vcd", {}, async (page) => {
    assert.ok(await page.isHidden("#likely"));
    await page.fill("#search", "flow");
    assert.equal(await page.locator("#rows li:visible").count(), 1);
    assert.deepEqual((await glass(page))?.slice(2), ["Flow 12.5 l/min", ""]);
    await page.fill("#search", "");
    await page.fill("#slider", "0");
    assert.match(await page.innerText("#moment"), /Function set/);
    await page.click("#rows >> text=Pump 1");
    assert.deepEqual((await glass(page))?.slice(1), ["", "", ""]);
  }));

test("the verdict and the findings need no JavaScript", () =>
  onPage("bad/e-edge-time.csv", { javaScriptEnabled: false }, async (page) => {
    assert.match(await page.innerText("h1"), /^FAIL/);
    assert.match(await page.innerText("#finding-0"), /E takes 64\.1 ns to rise/);
    assert.ok(await page.isVisible("#finding-0 svg"));
    assert.ok(await page.isHidden("#slider"));
  }));

test("a narrow, dark window needs no sideways scrolling", () =>
  onPage("bad/bus-contention.vcd", { viewport: { width: 360, height: 700 }, colorScheme: "dark" }, async (page) => {
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(21, 23, 27)");
  }));

test("a finding's waveform shows the line that it is about", async () => {
  /** @param {Page} page */
  const traces = (page) => page.locator("#finding-0 .pin").allTextContents();
  await onPage("bad/stuck-line.vcd", {}, async (page) => {
    assert.deepEqual(await traces(page), ["RS", "R/W", "E", "DB0", "DB7-0"]);
  });
  await onPage("bad/not-acknowledged.vcd", {}, async (page) => {
    assert.deepEqual((await traces(page)).slice(-2), ["SCL", "SDA"]);
  });
});

test("the timeline is to scale, and leads to screens and findings", () =>
  onPage("bad/busy.vcd", {}, async (page) => {
    const [lane, mark] = await Promise.all(
      [".timeline .lane", ".timeline [href='#finding-0'] circle"].map((part) => page.locator(part).first().boundingBox()),
    );
    assert.ok(lane && mark);
    const end = parseFloat((await page.textContent(".timeline [text-anchor=end]")) ?? "");
    const time = parseFloat((await page.textContent(".timeline [href='#finding-0'] title"))?.split(" at ")[1] ?? "");
    assert.ok(Math.abs((mark.x + mark.width / 2 - lane.x) / lane.width - time / end) < 0.01);

    await page.click(".timeline [href='#finding-0'] circle");
    assert.equal(await page.getAttribute(":target", "id"), "finding-0");
    assert.deepEqual(
      (await page.locator(".timeline [href^='#screen'] title").allTextContents()).map((text) => text.trim()).slice(-2),
      ["Booting", "Ready"],
    );
    assert.equal(await page.locator("#timeline figure").count(), await page.locator(".timeline .screen").count());
  }));

for (const trace of ["bad/busy.vcd", "bad/not-acknowledged.vcd", "bad/e-edge-time.csv", "clean/NHD-0440AZ.vcd"]) {
  test(`nothing on the page of ${trace} is clipped at 400 px`, () =>
    onPage(trace, { viewport: { width: 400, height: 800 } }, async (page) => {
      const clipped = await page.evaluate(() => {
        for (const details of document.querySelectorAll("details")) details.open = true;
        /** @param {Element} element */
        const isClipped = (element) => {
          const { left, right } = element.getBoundingClientRect();
          const scrolls = getComputedStyle(element).overflowX !== "visible" && element.scrollWidth > element.clientWidth + 1;
          return left < 0 || right > 400 || (element instanceof HTMLElement && scrolls);
        };
        return [...document.querySelectorAll("main *")].filter(isClipped).map((element) => element.outerHTML.slice(0, 80));
      });
      assert.deepEqual(clipped, []);
    }));
}
