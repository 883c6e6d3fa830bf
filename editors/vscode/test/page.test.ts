import assert from 'node:assert/strict';
import { test } from 'node:test';
import { JSDOM } from 'jsdom';
import type { Content, FromPanel } from '../src/panelMessages';
import type { Run, RunStep, Update } from '../src/protocol';
import { Page } from '../webview/page';

const range = { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } };
const names = ['a', 'a->next', 'c'];
const svg = `<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" width="90" height="30" viewBox="0 0 90 30">
  ${names.map((name) => `<g class="node footprint" data-node="${name}"><rect width="9"/><text>${name}</text></g>`).join('')}
  <g class="edge changed"><path class="line" d="M0 0L9 9"/><polygon class="head" points="0,0 1,1 1,0"/></g></svg>`;

function proof(changes: Partial<Update> = {}, stale = false): Content {
  const update: Update = {
    range,
    title: 'a->next = c',
    status: 'found',
    footprint: names,
    frame: [],
    steps: [
      { nodes: ['a'], note: 'the write' },
      { nodes: names, note: 'the flow into `c` changes' },
    ],
    reasons: [],
    example: null,
    before: svg,
    after: svg,
    nodes: [{ name: 'a->next', range }],
    ...changes,
  };
  const view = { version: 1, item: null, state: ['Obj(a)', update.title], update };
  return { kind: 'proof', place: 'a.flow:1', pinned: false, stale, scope: null, view, run: null };
}

/** JSDOM lays nothing out. */
class Unmeasured {
  observe = () => undefined;
}

function open(content: Content) {
  const { window } = new JSDOM();
  const { body } = window.document;
  Object.assign(globalThis, { window, document: window.document, ResizeObserver: Unmeasured });
  const sent: FromPanel[] = [];
  const page = new Page(body, (message) => sent.push(message));
  page.receive({ type: 'show', content });
  return {
    page,
    body,
    sent,
    texts: (selector: string) => [...body.querySelectorAll(selector)].map((node) => node.textContent),
    press: (key: string) => body.dispatchEvent(new window.KeyboardEvent('keydown', { key })),
    click: (selector: string) => body.querySelector(selector)?.dispatchEvent(new window.MouseEvent('click')),
  };
}

test('keys and buttons step through the search', () => {
  const { texts, press, click } = open(proof());
  const marked = (kind: string) => texts(`figure:first-of-type .${kind}`);
  assert.deepEqual(marked('candidate'), []);
  press('Home');
  assert.deepEqual(marked('candidate'), ['a']);
  click('[aria-label="Next step"]');
  assert.deepEqual(marked('candidate'), names);
  assert.deepEqual(marked('added'), ['a->next', 'c']);
  assert.deepEqual(texts('.note'), ['{a, a->next, c} the flow into c changes']);
  press('ArrowRight');
  assert.deepEqual(texts('[aria-current="step"]'), ['Result']);
  press('ArrowLeft');
  assert.deepEqual(texts('[aria-current="step"]'), ['2']);
});

test('the step survives a move of the cursor, but not a different update', () => {
  const { page, texts, press } = open(proof());
  press('Home');
  page.receive({ type: 'show', content: proof() });
  assert.deepEqual(texts('[aria-current="step"]'), ['1']);
  page.receive({ type: 'show', content: proof({ title: 'c->next = a' }) });
  assert.deepEqual(texts('[aria-current="step"]'), ['Result']);
});

test('a click on a node asks for its source, if it has one', () => {
  const { sent, click } = open(proof());
  click('[data-node="c"]');
  click('[data-node="a->next"]');
  assert.deepEqual(sent, [{ type: 'revealNode', name: 'a->next' }]);
});

test('a stale update is not shown as proved, and a dead server shows no proof at all', () => {
  const { page, texts } = open(proof());
  assert.deepEqual(texts('.badge.proved'), ['has a footprint']);
  page.receive({ type: 'show', content: proof({}, true) });
  assert.deepEqual(texts('.badge'), ['checking', 'out of date']);
  page.receive({ type: 'show', content: { kind: 'broken', problem: 'It stopped.' } });
  assert.deepEqual(texts('section'), []);
  assert.deepEqual(texts('.problem'), ['It stopped.']);
});

test("users' text stays text", () => {
  const text = '<b>a</b> & <i>b';
  const steps = [{ nodes: [text], note: text }];
  const { body, texts, press } = open(proof({ title: text, frame: [text], reasons: [text], example: text, steps }));
  press('Home');
  assert.equal(body.querySelector('b, i'), null);
  assert.deepEqual(texts('.title, .chip.frame, dd p, .state li:last-child'), [text, text, text, text]);
});

test('a picture keeps its shapes, and loses whatever runs, loads, links or styles', () => {
  const before = svg.replace(
    '</svg>',
    `<script>void 0</script><style>g{}</style><image href="a.png"/><use href="#a"/><set attributeName="x"/>
     <a href="a.html"><text id="a" style="fill:red" onclick="void 0">kept</text></a>
     <foreignObject><p>markup</p></foreignObject></svg>`,
  );
  const { body } = open(proof({ before }));
  const inside = [...body.querySelectorAll('figure:first-of-type svg *')];
  assert.deepEqual([...new Set(inside.map((node) => node.localName))], ['g', 'rect', 'text', 'path', 'polygon']);
  assert.equal(inside.at(-1)?.textContent, 'kept');
  assert.deepEqual(inside.at(-1)?.getAttributeNames(), []);
  assert.equal(body.querySelector('path.line')?.getAttribute('d'), 'M0 0L9 9');
  assert.equal(body.querySelector('.picture svg')?.getAttribute('viewBox'), '0 0 90 30');
});

test('an update without pictures or steps still gives its reasons', () => {
  const { texts } = open(proof({ status: 'undecided', before: '', after: '', steps: [], reasons: ['out of budget'] }));
  assert.deepEqual(texts('figure p'), ['No picture.', 'No picture.']);
  assert.deepEqual(texts('dd p'), ['out of budget']);
  assert.deepEqual(texts('.search'), []);
});

function run(changes: Partial<Run> = {}): Run {
  const step = (thread: number, kind: RunStep['kind'], text: string, effect: string): RunStep => {
    return { thread, kind, range, text, effect, breach: null, blamed: false, variables: ['key = 1'], heap: svg };
  };
  const steps = [step(1, 'call', 'add', 'add(1)'), step(2, 'statement', '<b>x</b> = y;', 'x = n1'), step(1, 'return', 'add', 'returns true')];
  const outcome = '`x` is `NULL`';
  return { version: 1, range, message: '', kind: 'crash', realBug: true, fromInit: true, threads: 2, outcome, omitted: 0, steps, ...changes };
}

test('a run opens at its end, steps within its bounds, and tells the editor', () => {
  const { page, texts, press, sent, body } = open(proof());
  page.receive({ type: 'play', playing: { run: run(), stale: false } });
  assert.deepEqual(texts('.row[aria-current="step"]'), ['returns true✗ x is NULL']);
  assert.deepEqual(texts('.calls button'), ['1: add(1) returns true']);
  for (const key of ['ArrowRight', 'ArrowLeft', 'Home', 'ArrowLeft', 'Escape']) press(key);
  assert.deepEqual(sent, [...[2, 2, 1, 0, 0].map((step) => ({ type: 'runStep', step })), { type: 'closeRun' }]);
  assert.deepEqual(texts('.cell.thread2 > code'), ['<b>x</b> = y;']);
  page.receive({ type: 'play', playing: { run: run(), stale: true } });
  assert.deepEqual(texts('.count'), ['Step 1 of 3']);
  assert.ok(body.querySelector('.player .stale'));
  page.receive({ type: 'play', playing: null });
  assert.deepEqual(texts('.player'), []);
});

test('a run that only breaks an annotation is not called a real bug', () => {
  const { page, texts } = open(proof());
  page.receive({ type: 'play', playing: { run: run({ realBug: false, kind: 'annotation' }), stale: false } });
  assert.deepEqual(texts('.player .badge'), ['Failing run']);
  assert.match(texts('.aside').join(), /the code may be right/);
});
