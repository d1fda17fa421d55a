// Looks at each kind of page in Chromium, 1,280 pixels wide. SLC names the command, and CHROMIUM the browser.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const project = resolve(import.meta.dirname, "../..");
const slc = resolve(process.env.SLC ?? join(project, "target/debug/slc"));
const scratch = mkdtempSync(join(tmpdir(), "slc-pages-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

const ABA = "verify examples/aba_stack.sl --object Pool(2)";
const COMMANDS = [
  ABA,
  "verify examples/register.sl",
  "verify examples/wrong_mark.sl",
  "verify examples/philosophers.sl",
  "analyze examples/register.sl",
  "analyze examples/snapshot.sl",
  "analyze examples/shared_coin.sl --query heads --adversary strong",
  "analyze examples/shared_coin.sl -D K=1..=4 --query heads --adversary strong --adversary weak",
  "simulate examples/load_balance_attack.sl --adversary Fool",
  "history examples/stale_read.jsonl --type Cas<int?>(none)",
];

async function open(command) {
  const [html, svg] = ["page.html", "page.svg"].map((name) => join(scratch, name));
  const { status } = spawnSync(slc, [...command.split(" "), "--html", html, "--svg", svg], { cwd: project });
  assert.ok(status === 0 || status === 1, `status ${status}`);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(pathToFileURL(html).href);
  return { page, figure: pathToFileURL(svg).href };
}

function collisions() {
  const labels = [...document.querySelectorAll("svg text")].filter((it) => it.checkVisibility() && it.textContent);
  const boxes = labels.map((label) => ({ text: label.textContent, box: label.getBoundingClientRect() }));
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  return boxes.flatMap((one, at) =>
    boxes.slice(at + 1).flatMap((other) => (overlap(one.box, other.box) ? [[one.text, other.text]] : [])),
  );
}

function clipped() {
  const { right } = document.querySelector("svg").getBoundingClientRect();
  const labels = [...document.querySelectorAll("svg text")];
  return labels.filter((label) => label.getBoundingClientRect().right > right + 1).map((label) => label.textContent);
}

for (const command of COMMANDS) {
  test(`slc ${command}`, async () => {
    const { page, figure } = await open(command);
    assert.ok((await page.locator("[data-tip]").count()) > 0);
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 1280);
    assert.deepEqual(await page.evaluate(collisions), []);
    if (command.startsWith("verify")) assert.equal(await page.locator("h1 + table").count(), 1);
    const fault = page.locator(".fault > summary").first();
    if (await fault.count()) assert.ok((await fault.boundingBox()).y < 800, "the fault is not on the first screen");
    for (const drawn of await page.locator("figure").allTextContents()) {
      for (const [, point] of drawn.matchAll(/from point (\d+)/g)) assert.match(drawn, new RegExp(`◆ point ${point}\\b`));
    }

    await page.goto(figure);
    const { width, height } = await page.locator("svg").boundingBox();
    assert.ok(width <= 1280 && height <= 720);
    assert.deepEqual(await page.evaluate(clipped), []);
    assert.deepEqual(await page.evaluate(collisions), []);
  });
}

test("the keyboard steps through a run, beside its source, its memory and the type's state", async () => {
  const { page } = await open(ABA);
  const [row, aside] = [page.locator("tr.current"), page.locator("aside").first()];
  do await page.keyboard.press("ArrowRight");
  while (!/top\.cas/.test(await row.innerText()));
  assert.match(await aside.locator(".source .current:visible").innerText(), /top\.cas/);
  assert.match(await aside.locator("dd.current").innerText(), /^-1 → \d$/);
  await page.keyboard.press("ArrowLeft");
  assert.doesNotMatch(await row.innerText(), /top\.cas/);

  for (let presses = 0; presses < 200; presses++) await page.keyboard.press("ArrowRight");
  assert.match(await row.getAttribute("class"), /\bno\b/);
  assert.match(await aside.locator("dd.state").innerText(), /^items = /);
  for (const part of [aside, page.locator(".fault > summary").first(), page.locator(".walk th").first()]) {
    const { y } = await part.boundingBox();
    assert.ok(y >= 0 && y < 200, "a part has scrolled out of view");
  }
});
