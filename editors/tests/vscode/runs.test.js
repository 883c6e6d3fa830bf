// The panel plays a failing run. Each step starts where the one before it ended.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectText, sitting } from './sitting.js';
import { contrast, THEMES } from './themes.js';
import { eventually } from './workbench.js';

const { server, code, step } = sitting();
const part = (selector) => code.panel.locator(`.player ${selector}`);
const current = () => part('.row[aria-current="step"]');
const lens = () => code.page.locator('.codelens-decoration a', { hasText: 'play the run' }).first();

step('a real bug gets a code lens, which opens the run at its end', async () => {
  await code.openFile('race.flow');
  await code.showSideBar(false);
  await code.press(lens(), part('.lanes'));
  await expectText(part('.badge'), /^Real bug$/);
  await expectText(current(), /returns true\s+✗ no order of these calls/);
  assert.deepEqual(await part('.heads b').allInnerTexts(), ['Thread 1', 'Thread 2']);
  assert.deepEqual(await part('.calls button').allInnerTexts(), ['1: add(1) returns true', '2: add(1) returns true']);
});

step('keys and buttons step back and forth, and the editor marks the line', async () => {
  await part('[aria-label="First step"]').click();
  await expectText(current(), /^add\(1\)$/);
  await expectMarks({ 'bool add(': '◀ thread 1' });
  await code.page.keyboard.press('ArrowRight');
  await expectText(part('.count'), /^Step 2 of/);
  await expectMarks({ 'Link* at = Front;': '◀ thread 1' });
  await code.page.keyboard.press('ArrowLeft');
  await expectText(part('.count'), /^Step 1 of/);
  assert.equal(await part('g.node').count(), 1);
});

step('a click on a step shows its heap, and where the other thread stands', async () => {
  await part('.cell.thread2').filter({ hasText: 'at->next = link;' }).click();
  await expectMarks({ 'at->next = link;': '◀ thread 2', 'at->next == ahead;': '◁ thread 1 was here', 'if (linked)': '◁ thread 1 was here' }, 2);
  await expectText(part('.variables'), /^Thread 2\s+key = 1/);
  assert.match(await part('g.node[data-node="n2"]').textContent(), /_flow = \(MIN, MAX\].*thread 2: link/s);
  assert.equal(await part('g.edge.changed').count(), 1);
});

step('the run is legible in every kind of theme', async () => {
  for (const { name, theme, kind } of THEMES) {
    server.configure({ 'workbench.colorTheme': theme });
    await code.panel.locator(`body[data-vscode-theme-kind="${kind}"]`).waitFor();
    await sleep(500);
    await code.screenshot(`run-${name}`);
    const style = (locator, property) => locator.first().evaluate((it, key) => getComputedStyle(it)[key], property);
    const paper = await style(code.panel.locator('body'), 'backgroundColor');
    for (const [selector, property] of [['.heads .thread1', 'color'], ['.heads .thread2', 'color'], ['.effect', 'color'], ['.fault', 'color'], ['text.holder', 'fill']]) {
      const ink = await style(part(selector), property);
      assert.ok(contrast(ink, paper) >= 4.5, `${name}, ${selector}: ${ink} on ${paper}`);
    }
  }
});

step('it plays by itself to the end', async () => {
  await part('[aria-label="Last step"]').click();
  await code.page.keyboard.press('ArrowLeft');
  await part('.toggle').click();
  await expectText(current(), /✗/);
  await expectText(part('.toggle'), /^Play$/);
});

step('the proof comes back, and offers the run again', async () => {
  await part('.close').click();
  await expectMarks({});
  await code.press(code.panel.locator('.offer button'), part('.lanes'));
});

step('an edit that moves the bug moves the run', async () => {
  await code.click('void __init__');
  await code.page.keyboard.press('Enter');
  await eventually(async () => assert.equal(await part('.number').first().innerText(), '19'));
});

step('mending the bug closes the run', async () => {
  await replaceLine('at->next = link;', '');
  await replaceLine('bool linked', 'bool linked = CAS(at->next, ahead, link);');
  await expectText(code.statusBar, /2 proved, linearizable$/);
  await part('.lanes').waitFor({ state: 'detached' });
  await expectMarks({});
});

step('the setting turns the search off', async () => {
  await replaceLine('return false;', 'return true;');
  await lens().waitFor();
  server.configure({ 'flowls.runs': false });
  await expectText(code.statusBar, /1 safe only, 1 proved$/);
  await code.run('flowls: Play the Failing Run');
  await expectText(code.messages, /flowls.runs is off/);
});

async function replaceLine(start, text) {
  await code.click(start);
  await code.page.keyboard.press('Shift+End');
  await code.page.keyboard.press('Delete');
  if (text) await code.page.keyboard.insertText(text);
}

/** The editor shows `count` labels, each at the end of a line that holds one of these texts. */
function expectMarks(labels, count = Object.keys(labels).length) {
  return eventually(async () => {
    const marks = await code.page.evaluate(() =>
      [...document.querySelectorAll('.editor-instance .view-line span')]
        .map((span) => [span.closest('.view-line').textContent.replaceAll('\u00a0', ' '), getComputedStyle(span, '::after').content])
        .filter(([, label]) => label.includes('thread')),
    );
    assert.equal(marks.length, count, String(marks));
    for (const [line, label] of marks) {
      assert.ok(Object.entries(labels).some(([text, wanted]) => line.includes(text) && label.includes(wanted)), `${line}: ${label}`);
    }
  });
}
