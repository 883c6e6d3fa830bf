/** Reads the `flowls.*` settings. */
import { workspace } from 'vscode';

/** The settings that the server gets. Their defaults are in package.json. */
export function checkerSettings(): Record<string, unknown> {
  const settings = workspace.getConfiguration('flowls');
  return Object.fromEntries(['method', 'unfoldDepth', 'solverBudget', 'runs'].map((key) => [key, settings.get(key)]));
}

export function serverPath(): string {
  const path = workspace.getConfiguration('flowls').get('serverPath');
  return typeof path === 'string' ? path : '';
}
