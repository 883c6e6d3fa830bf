// A newcomer's first five minutes. Each step starts where the one before it ended.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectText, sitting } from './sitting.js';
import { eventually } from './workbench.js';

const { code, step, expectVerdict } = sitting();

step('the walkthrough opens with nothing ticked', async () => {
  await code.showSideBar(false);
  await code.run('flowls: Get Started');
  await lesson('open').waitFor();
  assert.deepEqual(await ticked(), []);
  await expectText(code.panel.locator('h1'), /^Flows$/);
  await code.screenshot('walkthrough');
});

step('its example opens beside it, and is proved', async () => {
  await pressButton('open', 'Open the Proof');
  await expectVerdict(/: 1 proved$/, ['proved']);
  await expectTicked('open');
  await code.screenshot('walkthrough-open');
});

step('without the order of the keys, the write fails', async () => {
  await pressButton('break', 'Delete It for Me');
  await expectVerdict(/: 1 failed$/, ['failed']);
  await eventually(async () => assert.ok(await code.isUnderlined('left->next = right;')));
  await expectTicked('open', 'break');
});

step('the failure has the parts that the walkthrough explains, and a picture', async () => {
  await expectHover('read', 'Show the Error', /does not own.*search:.*for example:.*help:/s);
  await expectTicked('open', 'break', 'read');
  await code.screenshot('walkthrough-read');
  await pressButton('read', 'Draw It');
  const panel = code.page.frameLocator('iframe.webview.ready[src*="extensionId=flowls"]').frameLocator('#active-frame');
  await panel.locator('g.edge.fault').first().waitFor({ state: 'attached' });
  await code.page.locator('.monaco-editor .monaco-hover:visible').waitFor({ state: 'hidden' });
  await code.screenshot('walkthrough-draw');
});

step('the first fix puts the order back', async () => {
  const first = code.page.locator('.action-widget .monaco-list-row.action').first();
  await eventually(async () => {
    if (!(await first.isVisible())) await pressButton('fix', 'Show the Fixes');
    await first.waitFor({ timeout: 10_000 });
  });
  await expectText(first, /^Add gone->key < right->key to the precondition/);
  await code.screenshot('walkthrough-fix');
  await code.page.keyboard.press('Enter');
  await expectVerdict(/: 1 proved$/, ['proved']);
  await expectTicked('open', 'break', 'read', 'fix');
});

step('a hover on the node gives its flow before and after', async () => {
  await expectHover('hover', 'Show the Node', /\[6, 9\].*\[4, 9\]|\(5, 9\].*\(3, 9\]/s);
  await expectTicked('open', 'break', 'read', 'fix', 'hover');
  await code.screenshot('walkthrough-hover');
});

step('the last lesson offers the examples', async () => {
  await pressButton('more', 'Open an Example');
  await expectText(code.page.locator('.quick-input-visible-count'), /^[1-9]\d+ Results/);
});

function lesson(id) {
  return code.page.locator(`.getting-started-step[data-step-id="flowls.flowls#start#${id}"]`);
}

/** Only the buttons of the lesson that is unfolded can be pressed. */
async function pressButton(id, label) {
  await eventually(async () => {
    if (!/\bexpanded\b/.test(await lesson(id).getAttribute('class'))) {
      await lesson(id).locator('.step-title').click();
      // A lesson takes the focus while it unfolds, which would close a menu.
      await sleep(1000);
    }
    await lesson(id).locator('.monaco-button', { hasText: label }).click({ timeout: 3000 });
  });
}

/** A hover closes when the layout moves under it, hence the retry. */
function expectHover(id, label, pattern) {
  return eventually(async () => {
    await pressButton(id, label);
    const hover = code.page.locator('.monaco-editor .monaco-hover:visible', { hasText: pattern });
    await hover.first().waitFor({ timeout: 5000 });
  });
}

function ticked() {
  const marks = code.page.locator('.getting-started-step .complete[data-done-step-id]');
  return marks.evaluateAll((all) => all.map((mark) => mark.dataset.doneStepId.split('#').at(-1)));
}

function expectTicked(...ids) {
  return eventually(async () => assert.deepEqual(await ticked(), ids));
}
