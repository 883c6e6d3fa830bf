import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { listExamples } from '../src/examples';

test('examples are found at any depth, and a copy keeps the ending that decides its dialect', async (context) => {
  const folder = mkdtempSync(join(tmpdir(), 'flowls-examples-'));
  context.after(() => rmSync(folder, { recursive: true }));
  const files = {
    'README.md': '#name "No example"',
    'broken/list.flow.broken': '#name "A list, with a bug"',
    'flows/deep/count.flow': '// A comment comes first.\n#name "Counting"\n',
    'list.flow': '#name "A list"\r\n',
    'set.pl': '',
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  assert.deepEqual(
    (await listExamples(folder)).map(({ path, title, fileName }) => [path, title, fileName]),
    [
      ['list.flow', 'A list', 'list.flow'],
      ['set.pl', 'set.pl', 'set.pl'],
      ['flows/deep/count.flow', 'Counting', 'count.flow'],
      ['broken/list.flow.broken', 'A list, with a bug', 'list_broken.flow'],
    ],
  );
});
