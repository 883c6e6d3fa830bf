// Runs VS Code's server half in a scratch folder, with the .vsix installed and a copy of the proofs to open.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const QUIET_WORKBENCH = {
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'chat.disableAIFeatures': true,
  'editor.hover.above': false,
  'editor.minimap.enabled': false,
  'editor.fontFamily': 'DejaVu Sans Mono, monospace',
  'editor.fontSize': 13,
  'files.autoSave': 'off',
  'files.hotExit': 'off',
};

export class CodeServer {
  scratch = mkdtempSync(join(tmpdir(), 'flowls-vscode-'));
  #child;
  #settings = {};

  /** Resolves to the URL of the workbench. */
  async start(vsix, installation) {
    const folder = join(this.scratch, 'proofs');
    cpSync(join(import.meta.dirname, '../proofs'), folder, { recursive: true });
    this.#write('User', QUIET_WORKBENCH);
    this.configure({});

    const env = { PATH: process.env.PATH, HOME: this.scratch, TMPDIR: this.scratch, EXTENSIONS_GALLERY: '{}' };
    const entry = [
      join(installation, 'node_modules/code-server/out/node/entry.js'),
      ...['--user-data-dir', join(this.scratch, 'data'), '--extensions-dir', join(this.scratch, 'extensions')],
    ];
    execFileSync(process.execPath, [...entry, '--install-extension', vsix], { env, stdio: 'pipe' });

    const serve = ['--bind-addr', '127.0.0.1:0', '--auth', 'none'];
    const without = ['telemetry', 'update-check', 'workspace-trust', 'proxy'].map((part) => `--disable-${part}`);
    this.#child = spawn(process.execPath, [...entry, ...serve, ...without], { env, detached: true });
    // It has a process group of its own, which Ctrl+C does not reach.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => this.stop().then(() => process.exit(1)));

    const url = await new Promise((resolve, reject) => {
      let output = '';
      const read = (chunk) => {
        output += chunk;
        const match = /http:\/\/127\.0\.0\.1:\d+\//.exec(output);
        if (match) resolve(match[0]);
      };
      this.#child.stdout.on('data', read);
      this.#child.stderr.on('data', read);
      this.#child.on('exit', () => reject(new Error(`code-server ended:\n${output}`)));
    });
    return `${url}?folder=${encodeURIComponent(folder)}`;
  }

  /** Changes settings while VS Code runs. It watches the machine's settings file, but not the user's. */
  configure(changes) {
    this.#write('Machine', Object.assign(this.#settings, changes));
  }

  #write(scope, settings) {
    mkdirSync(join(this.scratch, 'data', scope), { recursive: true });
    writeFileSync(join(this.scratch, 'data', scope, 'settings.json'), JSON.stringify(settings));
  }

  /** Where the installed extension keeps its server. */
  get bundle() {
    const extensions = join(this.scratch, 'extensions');
    return join(extensions, readdirSync(extensions).find((name) => name.startsWith('flowls.flowls-')), 'server');
  }

  async stop() {
    if (this.#child?.exitCode === null && this.#child.signalCode === null) {
      process.kill(-this.#child.pid, 'SIGKILL');
      await once(this.#child, 'exit');
    }
    rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}
