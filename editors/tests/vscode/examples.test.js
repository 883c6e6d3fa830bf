// The shipped examples, and the extension's own page. Each step starts where the one before it ended.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectText, sitting } from './sitting.js';
import { eventually } from './workbench.js';

const EXAMPLES = join(import.meta.dirname, '../../../examples');

const { server, code, step } = sitting();

step('every example is on offer, and one opens as a new file', async () => {
  await code.run('flowls: Open Example');
  const shipped = readdirSync(EXAMPLES, { recursive: true, withFileTypes: true });
  const count = shipped.filter((entry) => entry.isFile() && !entry.name.endsWith('.md')).length;
  await expectText(code.page.locator('.quick-input-visible-count'), new RegExp(`^${count} Results`));
  await code.screenshot('examples');
  await choose('flows/keyset.flow');
  await code.page.locator('.monaco-editor[data-uri^="untitled:"][data-uri$="/keyset.flow"]').waitFor();
  await expectText(code.statusBar, /: \d+ proved$/);
});

step('saving an example writes it to the workspace, and a second copy gets another name', async () => {
  const original = readFileSync(join(EXAMPLES, 'flows/keyset.flow'), 'utf8');
  await eventually(async () => {
    await code.page.keyboard.press('Control+s');
    assert.equal(readFileSync(join(server.scratch, 'proofs/keyset.flow'), 'utf8'), original);
  });
  await code.run('flowls: Open Example');
  await choose('flows/keyset.flow');
  await code.page.locator('.monaco-editor[data-uri^="untitled:"][data-uri$="/keyset_2.flow"]').waitFor();
});

step('an example with a bug fails', async () => {
  await code.run('flowls: Open Example');
  await choose('broken/sorted_list.flow.broken');
  await expectText(code.statusBar, /: 1 failed/);
});

step("the extension's page shows its icon and its picture", async () => {
  await code.run('View: Show Extensions');
  const page = code.page.locator('.extension-editor');
  await code.press(code.page.locator('.extension-list-item', { hasText: 'flowls' }).first(), page);
  const width = (image) => image.first().evaluate((it) => it.naturalWidth);
  await eventually(async () => assert.equal(await width(page.locator('img.icon')), 256));
  await eventually(async () => {
    const pictures = code.page.frames().map((frame) => frame.locator('img[alt^="A lazy list"]'));
    const widths = await Promise.all(pictures.map(async (picture) => ((await picture.count()) ? width(picture) : 0)));
    assert.ok(Math.max(...widths) > 1000);
  });
  await code.screenshot('extension-page');
});

async function choose(path) {
  await code.page.getByPlaceholder('Open an example as a new file').fill(path);
  await code.page.locator('.quick-input-list .monaco-list-row', { hasText: path }).first().click();
}
