import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Report, Status } from '../src/protocol';
import { caveats, fileVerdict, itemStatus, type Knowledge } from '../src/verdict';

function knowing(statuses: Status[], changes: Partial<Report> = {}): Knowledge {
  const range = { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } };
  const items = statuses.map((status) => ({ name: 'f', kind: 'function' as const, range, selectionRange: range, status }));
  const report: Report = { uri: 'file:///a.flow', version: 4, state: 'done', summary: '', scope: null, items, errors: 0 };
  return { broken: false, documentVersion: 4, report: { ...report, ...changes } };
}

test('a file is proved when all of its items are', () => {
  assert.deepEqual(fileVerdict(knowing(['proved', 'proved'])), { status: 'proved', text: '2 proved' });
  assert.equal(itemStatus(knowing(['proved']), 'proved', 4), 'proved');
});

test('one item that is not proved decides the verdict', () => {
  for (const status of ['failed', 'undecided', 'vacuous', 'unchecked', 'checking'] as const) {
    assert.deepEqual(fileVerdict(knowing(['proved', status])), { status, text: `1 ${status}, 1 proved` });
  }
  assert.equal(fileVerdict(knowing(['undecided', 'failed', 'vacuous'])).status, 'failed');
});

test('an error outside every item fails the file', () => {
  assert.deepEqual(fileVerdict(knowing(['proved'], { errors: 2 })), { status: 'failed', text: '2 errors, 1 proved' });
  assert.deepEqual(fileVerdict(knowing([], { errors: 1 })), { status: 'failed', text: '1 error' });
});

test('a file without items is not called proved', () => {
  assert.equal(fileVerdict(knowing([])).status, 'empty');
});

test('nothing is proved while the server runs, after an edit, or before a report', () => {
  const running = knowing(['proved'], { state: 'checking' });
  const edited = { ...knowing(['proved']), documentVersion: 5 };
  const unreported = { ...knowing([]), report: undefined };
  for (const knowledge of [running, edited, unreported]) {
    assert.equal(fileVerdict(knowledge).status, 'checking');
    assert.equal(itemStatus(knowledge, 'proved', 4), 'checking');
  }
});

test('a failure shows before the rest of the file is done, but not after an edit', () => {
  const running = knowing(['failed'], { state: 'checking' });
  assert.equal(itemStatus(running, 'failed', 4), 'failed');
  assert.equal(itemStatus(running, 'failed', 3), 'checking');
});

test('nothing is proved once the server is dead', () => {
  const dead = { ...knowing(['proved']), broken: true };
  assert.equal(fileVerdict(dead).status, 'broken');
  assert.equal(itemStatus(dead, 'proved', 4), 'unchecked');
});

test('a status of a newer server counts as undecided', () => {
  assert.equal(fileVerdict(knowing(['proved', 'novel' as Status])).status, 'undecided');
});

test("plankton's dialect is named beside the verdict", () => {
  const plankton = knowing(['proved'], { dialect: 'plankton', scope: 'safety' });
  assert.deepEqual(caveats(plankton), ['plankton dialect', 'linearizability not checked']);
  assert.deepEqual(caveats(knowing(['proved'], { dialect: 'flow' })), []);
  assert.deepEqual(caveats({ ...plankton, broken: true }), []);
});

test('an operation has a tick only if it is linearizable', () => {
  const withOperation = (linearizable: 'proved' | 'unproved') => {
    const knowledge = knowing(['proved', 'proved'], { linearizable: linearizable === 'proved', scope: 'safety' });
    Object.assign(knowledge.report?.items[0] ?? {}, { linearizable });
    return knowledge;
  };
  assert.deepEqual(fileVerdict(withOperation('proved')), { status: 'proved', text: '2 proved, linearizable' });
  assert.deepEqual(fileVerdict(withOperation('unproved')), { status: 'safe', text: '1 safe only, 1 proved' });
  assert.deepEqual(caveats(withOperation('unproved')), []);
  assert.equal(itemStatus(knowing([]), 'proved', 4, 'unproved'), 'safe');
  assert.equal(itemStatus(knowing([]), 'failed', 4, 'unproved'), 'failed');
});
