// Uses VS Code's workbench in Chromium as a person would: with the mouse, the keys and the screen.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';

const PATIENCE_MS = 30_000;
const REACTION_MS = 10_000;

/** Repeats `attempt` until it stops throwing. One long stall of the machine does not use up the patience. */
export async function eventually(attempt) {
  for (let left = PATIENCE_MS; ; ) {
    const start = Date.now();
    try {
      return await attempt();
    } catch (error) {
      if (left <= 0) throw error;
      await sleep(100);
      left -= Math.min(Date.now() - start, REACTION_MS);
    }
  }
}

export class Workbench {
  #browser;

  async open(url, executablePath) {
    const offline = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((part) => `--disable-${part}`);
    const args = [...offline, '--no-first-run', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    this.#browser = await chromium.launch({ executablePath, args });
    this.page = await this.#browser.newPage({ viewport: { width: 1440, height: 900 } });
    this.page.setDefaultTimeout(PATIENCE_MS);
    this.panel = this.page.frameLocator('iframe.webview.ready').frameLocator('#active-frame');
    this.statusBar = this.page.locator('[id="flowls.flowls.verdict"]');
    this.errors = this.page.locator('.squiggly-error');
    this.messages = this.page.locator('.notification-toast .notification-list-item-message');
    await eventually(() => this.page.goto(url));
    await eventually(() => this.page.locator('.explorer-folders-view .monaco-list-row').first().waitFor());
  }

  async close() {
    await this.#browser?.close();
  }

  async openFile(name) {
    await eventually(async () => {
      await this.page.keyboard.press('Control+1');
      await this.page.locator('.explorer-folders-view .monaco-list-row', { hasText: name }).dblclick();
      await this.page.locator(`.monaco-editor[data-uri$="/${name}"] .view-line`).first().waitFor({ timeout: REACTION_MS });
    });
  }

  /** Chooses `entry` from the explorer's context menu on the file `name`. */
  async chooseFromMenu(name, entry) {
    const item = this.page.locator('.monaco-menu .action-item', { hasText: entry });
    await eventually(async () => {
      await this.page.keyboard.press('Escape');
      await this.page.locator('.explorer-folders-view .monaco-list-row', { hasText: name }).click({ button: 'right' });
      await item.hover({ timeout: REACTION_MS });
      // A menu ignores the mouse button for a moment after it opens, but not the keys.
      await this.page.keyboard.press('Enter');
      await item.waitFor({ state: 'hidden', timeout: REACTION_MS });
    });
  }

  /** Clicks `target` and waits until `effect` shows. A click is lost if the layout moves under it, hence the retry. */
  async press(target, effect) {
    await eventually(async () => {
      if (!(await effect.isVisible())) await target.click({ timeout: REACTION_MS });
      await effect.waitFor({ timeout: REACTION_MS });
    });
  }

  async showSideBar(shown) {
    await this.page.keyboard.press('Control+b');
    await this.page.locator('.explorer-folders-view').waitFor({ state: shown ? 'visible' : 'hidden' });
  }

  /** The palette lists only the commands that were known when it opened, hence the retry. */
  async run(command) {
    const entry = this.page.locator('.quick-input-list .monaco-list-row', { hasText: command }).first();
    const input = this.page.locator('.quick-input-box input');
    await eventually(async () => {
      if (await input.isVisible()) await this.page.keyboard.press('Escape');
      await this.page.keyboard.press('F1');
      await input.fill(`>${command}`, { timeout: REACTION_MS });
      await entry.click({ timeout: REACTION_MS });
    });
  }

  /** The point on the screen just inside the first character of `text`. */
  locate(text) {
    return eventually(() =>
      this.page.evaluate((wanted) => {
        for (const line of document.querySelectorAll('.editor-instance .view-line')) {
          let offset = line.textContent.replaceAll('\u00a0', ' ').indexOf(wanted);
          if (offset < 0) continue;
          const pieces = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
          while (offset >= pieces.nextNode().length) offset -= pieces.currentNode.length;
          const range = document.createRange();
          range.setStart(pieces.currentNode, offset);
          range.setEnd(pieces.currentNode, offset + 1);
          const box = range.getBoundingClientRect();
          return { x: box.x + box.width * 0.4, y: box.y + box.height / 2 };
        }
        throw new Error(`the editor does not show ${wanted}`);
      }, text),
    );
  }

  /** Puts the cursor before `text`. Code lenses may arrive and move the lines under the mouse, hence the retry. */
  async click(text) {
    await eventually(async () => {
      const { x, y } = await this.locate(text);
      await this.page.mouse.click(x, y);
      await this.restMouse();
      const cursor = await this.page.locator('.editor-instance .monaco-editor.focused .cursor').boundingBox();
      if (!isOnLine(cursor, await this.locate(text))) throw new Error(`the cursor is not at ${text}`);
    });
  }

  async hover(text) {
    await this.restMouse();
    const { x, y } = await this.locate(text);
    await this.page.mouse.move(x + 4, y, { steps: 3 });
    return this.page.locator('.monaco-hover:visible').first().innerText({ timeout: 3000 });
  }

  /** Moves the mouse off the text, and gives any hover the time to close. */
  async restMouse() {
    await this.page.mouse.move(150, 600);
    await sleep(600);
  }

  async isUnderlined(text) {
    const point = await this.locate(text);
    const boxes = await Promise.all((await this.errors.all()).map((error) => error.boundingBox()));
    return boxes.some((box) => isOnLine(box, point));
  }

  async quickFix(title) {
    const action = this.page.locator('.action-widget .monaco-list-row', { hasText: title });
    await eventually(async () => {
      await this.page.keyboard.press('Escape');
      await this.page.keyboard.press('Control+.');
      await action.waitFor({ timeout: 5000 });
    });
    // An invisible layer covers the menu until the mouse has moved.
    const { x, y, width, height } = await action.boundingBox();
    await this.page.mouse.move(x + width / 2, y + height / 2, { steps: 3 });
    await this.screenshot('quick-fix');
    await action.click();
  }

  /** The statuses in the gutter, from top to bottom. */
  gutter() {
    return this.page.evaluate(() =>
      [...document.querySelectorAll('.editor-instance .glyph-margin-widgets > *')]
        .sort((a, b) => a.offsetTop - b.offsetTop)
        .flatMap((mark) => /base64,([^"]+)/.exec(getComputedStyle(mark).backgroundImage)?.[1] ?? [])
        .flatMap((icon) => /<title>(\w+)</.exec(atob(decodeURIComponent(icon)))?.[1] ?? []),
    );
  }

  async screenshot(name) {
    await eventually(() => this.page.screenshot({ path: join(import.meta.dirname, '../screenshots', `${name}.png`) }));
  }
}

function isOnLine(box, { y }) {
  return box !== null && box.y <= y && y <= box.y + box.height;
}
