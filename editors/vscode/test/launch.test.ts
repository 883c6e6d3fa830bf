import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { chooseLaunch, explain } from '../src/launch';

function extensionWithServer(context: TestContext, program = 'flowls'): string {
  const folder = mkdtempSync(join(tmpdir(), 'flowls-launch-'));
  context.after(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'server/bin'), { recursive: true });
  writeFileSync(join(folder, 'server/bin', program), '', { mode: 0o644 });
  return folder;
}

test('the setting wins over the bundled server, even if it names nothing', (context) => {
  const launch = chooseLaunch(' ~/nowhere/flowls ', extensionWithServer(context), {});
  assert.deepEqual(launch, { origin: 'setting', command: `${homedir()}/nowhere/flowls`, env: {} });
  assert.match(explain(launch, { kind: 'missing' }), /not found at .*nowhere\/flowls\. Correct the setting flowls\.serverPath/);
});

test('the bundled server is made executable, and finds the bundled Z3 first', { skip: process.platform === 'win32' }, (context) => {
  const folder = extensionWithServer(context);
  const launch = chooseLaunch('', folder, { LD_LIBRARY_PATH: '/opt/lib' }, 'linux');
  assert.equal(launch.command, join(folder, 'server/bin/flowls'));
  assert.equal(statSync(launch.command).mode & 0o111, 0o111);
  assert.equal(launch.env.LD_LIBRARY_PATH, `${folder}/server/lib:/opt/lib`);
  assert.equal(chooseLaunch('', folder, {}, 'linux').env.LD_LIBRARY_PATH, `${folder}/server/lib`);
});

test('on Windows and macOS, the bundled server has its own name and needs no library path', (context) => {
  for (const [platform, program] of [['win32', 'flowls.exe'], ['darwin', 'flowls']] as const) {
    const folder = extensionWithServer(context, program);
    assert.deepEqual(chooseLaunch('', folder, {}, platform), { origin: 'bundle', command: join(folder, 'server/bin', program), env: {} });
  }
});

test('PATH comes last', (context) => {
  const launch = chooseLaunch('', join(extensionWithServer(context), 'elsewhere'), {});
  assert.equal(launch.command, 'flowls');
  assert.match(explain(launch, { kind: 'missing' }), /not found on PATH\. Install flowls/);
});
