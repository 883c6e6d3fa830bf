// One sitting in VS Code. Each step starts where the one before it ended.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectText, sitting } from './sitting.js';
import { contrast, THEMES } from './themes.js';
import { eventually } from './workbench.js';

const WRITE = 'source->next = sink;';

const { server, code, step, expectVerdict } = sitting();
const pidFile = join(server.scratch, 'flowls.pid');

step('a frame failure is underlined, and marked in the gutter and the status bar', async () => {
  await code.openFile('pipeline.flow');
  await expectVerdict(/1 failed, 1 proved$/, ['failed', 'proved']);
  await eventually(async () => assert.ok(await code.isUnderlined(WRITE)));
});

step('a hover on a node gives its flow and inflow', async () => {
  await eventually(async () => {
    const hover = await code.hover('stage->busy = true;');
    assert.match(hover, /\bflow\b/i);
    assert.match(hover, /inflow/i);
  });
  await code.screenshot('hover');
  await code.restMouse();
});

step('a code lens opens the panel', async () => {
  await code.press(code.page.locator('.codelens-decoration a').first(), code.page.locator('iframe.webview'));
  await expectText(code.panel.locator('h1'), /^bypass$/);
});

step('the panel follows the cursor, and draws the failure', async () => {
  await code.click(WRITE);
  await expectText(code.panel.locator('.verdict'), /has no footprint/);
  await expectText(code.panel.locator('.state'), /source/);
  await code.panel.locator('g.edge.fault').first().waitFor({ state: 'attached' });
});

step('a narrow panel shows one picture at a time, first the one after the update', async () => {
  const size = code.page.viewportSize();
  await code.page.setViewportSize({ ...size, width: 1000 });
  await picture('After').locator('g.node[data-node="filter"]').waitFor();
  await picture('Before').waitFor({ state: 'hidden' });
  await code.press(button('Before'), picture('Before').locator('g.node[data-node="filter"]'));
  await picture('After').waitFor({ state: 'hidden' });
  await code.screenshot('narrow');
  await code.page.setViewportSize(size);
});

step('the pictures are legible in every kind of theme', async () => {
  await code.showSideBar(false);
  for (const { name, theme, kind } of THEMES) {
    server.configure({ 'workbench.colorTheme': theme });
    await code.panel.locator(`body[data-vscode-theme-kind="${kind}"]`).waitFor();
    await sleep(500);
    await code.screenshot(name);
    const node = picture('After').locator('g.node[data-node="source"]');
    const fill = (part) => node.locator(part).first().evaluate((shape) => getComputedStyle(shape).fill);
    const [ink, paper] = [await fill('text'), await fill('rect')];
    assert.ok(contrast(ink, paper) >= 4.5, `${name}: ${ink} on ${paper}`);
  }
});

step('a wide panel shows both pictures, and a hover on the error says what to do', async () => {
  for (const caption of ['Before', 'After']) await picture(caption).waitFor();
  await eventually(async () => assert.match(await code.hover('= sink;'), /help: .*Obj\(sink\)/));
  await code.screenshot('error');
  await code.restMouse();
});

step('the quick fix makes the error go', async () => {
  await code.click(WRITE);
  await code.quickFix('Add Obj(sink) to the precondition');
  await expectVerdict(/: 2 proved$/, ['proved', 'proved']);
  await eventually(async () => assert.equal(await code.errors.count(), 0));
  await code.click(WRITE);
  await expectText(code.panel.locator('.verdict'), /has a footprint/);
  await expectNodes('footprint', ['filter', 'sink', 'source']);
  await code.screenshot('proved');
  await code.showSideBar(true);
});

step('keys and buttons step through the footprint search', async () => {
  await code.page.keyboard.press('Alt+]');
  await expectNodes('candidate', ['source']);
  await code.press(button('Next step'), picture('After').locator('g.node.added[data-node="sink"]'));
  await expectNodes('added', ['filter', 'sink']);
  await code.screenshot('search');
  await code.page.keyboard.press('ArrowLeft');
  await expectNodes('candidate', ['source']);
  await code.page.keyboard.press('End');
  await expectNodes('candidate', []);
});

step('a click on a node goes to its source, and the picture stays', async () => {
  const cursor = code.page.locator('[id="status.editor.selection"]');
  await code.press(picture('After').locator('g.node[data-node="filter"]'), cursor.filter({ hasText: /Ln [78],/ }));
  await sleep(500);
  await expectNodes('footprint', ['filter', 'sink', 'source']);
});

step('a pinned panel stays until it is let go', async () => {
  // The click reaches the extension through the webview, so a click in the editor could overtake it.
  await code.press(button('Pin'), button('Pinned'));
  await code.click('stage->busy = true;');
  await expectText(code.panel.locator('h1'), /^bypass$/);
  await code.press(button('Pinned'), button('Pin'));
  await expectText(code.panel.locator('h1'), /^claim$/);
  await expectNodes('footprint', ['stage']);
});

step('the verdict on a concurrent file says what it leaves out', async () => {
  await code.openFile('tasks.flow');
  await expectVerdict(/1 proved \(linearizability not checked\)$/, ['proved']);
  await expectText(code.panel.locator('.scope'), /linearizab/i);
  await code.screenshot('concurrent');
});

step('a vacuous proof is not shown as proved', async () => {
  await code.openFile('vacuous.flow');
  await expectVerdict(/: 1 vacuous$/, ['vacuous']);
  await code.screenshot('vacuous');
});

step('a file with another ending opens as flowls', async () => {
  await code.openFile('detour.txt');
  await code.statusBar.waitFor({ state: 'hidden' });
  await code.run('flowls: Open plankton or krill File as flowls');
  await expectVerdict(/: 1 proved$/, ['proved']);
});

step("the explorer's menu opens a .pl file, which VS Code takes for Perl", async () => {
  await code.chooseFromMenu('shortcut.pl', 'Open plankton or krill File as flowls');
  await code.page.locator('.monaco-editor[data-uri$="/shortcut.pl"]').waitFor();
  await expectVerdict(/: 2 proved/, ['proved', 'proved']);
  await code.openFile('detour.txt');
  await expectVerdict(/: 1 proved$/, ['proved']);
});

step('a change of method reaches the running server', async () => {
  // Path replacement needs an idempotent sum, and this graph counts.
  server.configure({ 'flowls.method': 'new' });
  await expectVerdict(/: 1 undecided$/, ['undecided']);
  await code.screenshot('undecided');
  server.configure({ 'flowls.method': 'auto' });
  await expectVerdict(/: 1 proved$/, ['proved']);
});

step('an untitled file is checked', async () => {
  await code.run('File: New Untitled Text File');
  await code.statusBar.waitFor({ state: 'hidden' });
  await code.page.locator('.monaco-editor.focused[data-uri^="untitled:"]').waitFor();
  await code.page.keyboard.type('struct ;');
  await code.run('flowls: Open plankton or krill File as flowls');
  await expectVerdict(/: \d+ errors?/, []);
});

step('a missing server gives one message', async () => {
  await code.openFile('pipeline.flow');
  server.configure({ 'flowls.serverPath': join(server.scratch, 'absent') });
  await expectOneMessage(/was not found at .*absent\. Correct the setting flowls\.serverPath/, 'missing-server');
  await expectVerdict(/server not running$/, []);
});

step('a server that cannot start gives one message, with its last words', async () => {
  useServer('no-z3', 'echo "libz3 is missing" >&2; exit 127');
  await expectOneMessage(/did not start: exit code 127 \(libz3 is missing\)/, 'unusable-server');
});

step('nothing is green between an edit and the answer', async () => {
  const { bundle } = server;
  useServer('watched', `echo $$ > '${pidFile}'; LD_LIBRARY_PATH='${bundle}/lib' exec '${bundle}/bin/flowls' "$@"`);
  await code.click(WRITE);
  await expectVerdict(/: 2 proved$/, ['proved', 'proved']);
  await expectText(code.panel.locator('.verdict'), /has a footprint/);

  signalServer('SIGSTOP');
  await code.page.keyboard.press('Enter');
  await expectVerdict(/checking$/, ['checking', 'checking']);
  await expectText(code.panel.locator('.verdict'), /out of date/);
  assert.equal(await code.panel.locator('.badge.proved').count(), 0);
  await code.screenshot('checking');
  signalServer('SIGCONT');
  await expectVerdict(/: 2 proved$/, ['proved', 'proved']);
});

step('a server that dies gives one message, leaves nothing green, and can be restarted', async () => {
  signalServer('SIGKILL');
  await expectOneMessage(/stopped \(signal SIGKILL\).*Restart it/, 'dead-server');
  await expectVerdict(/server not running$/, ['unchecked', 'unchecked']);
  await expectText(code.panel.locator('main'), /^The flowls server stopped .*nothing is being checked/);
  assert.equal(await code.page.locator('.codelens-decoration a').count(), 0);
  await code.run('flowls: Restart Server');
  await expectVerdict(/: 2 proved$/, ['proved', 'proved']);
  assert.equal(await code.messages.count(), 0);
});

function button(name) {
  return code.panel.getByRole('button', { name, exact: true });
}

function picture(caption) {
  return code.panel.locator('figure', { has: code.panel.locator('figcaption', { hasText: caption }) });
}

function expectNodes(kind, names) {
  const nodes = picture('After').locator(`g.node.${kind}`);
  const read = () => nodes.evaluateAll((all) => all.map((node) => node.dataset.node).sort());
  return eventually(async () => assert.deepEqual(await read(), names));
}

async function expectOneMessage(pattern, screenshot) {
  await expectText(code.messages.first(), pattern);
  // Gives a second message the time to appear.
  await sleep(2000);
  await code.screenshot(screenshot);
  assert.equal(await code.messages.count(), 1, (await code.messages.allInnerTexts()).join('\n'));
  await code.run('Notifications: Clear All Notifications');
}

function useServer(name, script) {
  const path = join(server.scratch, name);
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  server.configure({ 'flowls.serverPath': path });
}

function signalServer(signal) {
  const pid = Number(readFileSync(pidFile, 'utf8'));
  assert.ok(pid > 1);
  process.kill(pid, signal);
}
