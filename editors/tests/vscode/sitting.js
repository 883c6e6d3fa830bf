// A run of steps in one fresh VS Code, with the extension installed.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { CodeServer } from './codeServer.js';
import { eventually, Workbench } from './workbench.js';

export function sitting() {
  const server = new CodeServer();
  const code = new Workbench();
  let failed = false;

  before(async () => {
    await code.open(await server.start(process.env.FLOWLS_VSIX, process.env.CODE_SERVER_HOME), process.env.CHROMIUM);
  });

  after(async () => {
    await code.close();
    await server.stop();
  });

  /** After a failure, the later steps would only time out. */
  function step(name, body) {
    test(name, async (context) => {
      if (failed) return context.skip('an earlier step failed');
      try {
        await body();
      } catch (error) {
        failed = true;
        await code.screenshot('failure');
        throw error;
      }
    });
  }

  async function expectVerdict(statusBar, gutter) {
    await expectText(code.statusBar, statusBar);
    await eventually(async () => assert.deepEqual(await code.gutter(), gutter));
  }

  return { server, code, step, expectVerdict };
}

export function expectText(locator, pattern) {
  return eventually(async () => assert.match((await locator.innerText()).trim(), pattern));
}
