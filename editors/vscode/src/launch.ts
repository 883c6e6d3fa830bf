/** Chooses the server binary, and words what to do when it fails. */
import { accessSync, chmodSync, constants, existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

export interface Launch {
  origin: 'setting' | 'bundle' | 'path';
  command: string;
  env: NodeJS.ProcessEnv;
}

export type Failure =
  | { kind: 'missing' }
  | { kind: 'unusable'; detail: string }
  | { kind: 'died'; detail: string };

/** A `serverPath` that is set is used even if it is wrong: silently running another prover would mislead. */
export function chooseLaunch(
  serverPath: string,
  extensionFolder: string,
  env: NodeJS.ProcessEnv,
  platform = process.platform,
): Launch {
  const configured = serverPath.trim().replace(/^~(?=[/\\])/, () => homedir());
  if (configured) return { origin: 'setting', command: configured, env };

  const bundled = join(extensionFolder, 'server', 'bin', platform === 'win32' ? 'flowls.exe' : 'flowls');
  if (!existsSync(bundled)) return { origin: 'path', command: 'flowls', env };
  makeExecutable(bundled);
  // The binary finds Z3 by itself. But on Linux, another Z3 in the user's LD_LIBRARY_PATH would come first.
  if (platform !== 'linux') return { origin: 'bundle', command: bundled, env };
  const libraries = [join(extensionFolder, 'server', 'lib'), env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  return { origin: 'bundle', command: bundled, env: { ...env, LD_LIBRARY_PATH: libraries } };
}

export function explain({ origin, command }: Launch, failure: Failure): string {
  const remedy = {
    setting: 'Correct the setting flowls.serverPath, or clear it.',
    bundle: 'Install the flowls package for this platform, or set flowls.serverPath to a flowls binary.',
    path: 'Install flowls, or set flowls.serverPath to its binary.',
  }[origin];
  switch (failure.kind) {
    case 'missing':
      return `The flowls server was not found ${origin === 'path' ? 'on PATH' : `at ${command}`}. ${remedy}`;
    case 'unusable':
      return `The flowls server (${command}) did not start: ${failure.detail}. ${remedy}`;
    case 'died':
      return `The flowls server stopped (${failure.detail}), so nothing is being checked. Restart it; if it stops again, see the log.`;
  }
}

/** Unpacking a .vsix does not always keep file modes. */
function makeExecutable(file: string): void {
  try {
    accessSync(file, constants.X_OK);
  } catch {
    try {
      chmodSync(file, 0o755);
    } catch {
      // Spawning the file fails next, and that is reported.
    }
  }
}
