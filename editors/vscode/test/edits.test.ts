import assert from 'node:assert/strict';
import { test } from 'node:test';
import { movePosition } from '../src/edits';

test('a position stays with its character across every edit that leaves it alone', () => {
  const text = 'ab\ncd!e\n\nf';
  const mark = text.indexOf('!');
  const at = (source: string, offset: number) => {
    const lines = source.slice(0, offset).split('\n');
    return { line: lines.length - 1, character: lines.at(-1)?.length ?? 0 };
  };
  for (let start = 0; start <= text.length; start++) {
    for (let end = start; end <= text.length; end++) {
      for (const inserted of ['', 'x', '\n', 'x\nyz', 'x\r\n\r\n']) {
        const edited = text.slice(0, start) + inserted + text.slice(end);
        const expected = at(edited, edited.includes('!') ? edited.indexOf('!') : start);
        const edit = { range: { start: at(text, start), end: at(text, end) }, text: inserted };
        assert.deepEqual(movePosition(at(text, mark), [edit]), expected, JSON.stringify(edit));
      }
    }
  }
});
