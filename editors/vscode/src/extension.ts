/** Wires the extension together. */
import * as vscode from 'vscode';
import { openAsFlow } from './documents';
import { showGutter } from './gutter';
import { Panel, PANEL_TYPE } from './panel';
import type { Position } from './protocol';
import { Server } from './server';
import { showStatusBar } from './statusBar';

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('flowls', { log: true });
  const server = new Server(context.extensionPath, log);
  const panel = new Panel(server, vscode.Uri.joinPath(context.extensionUri, 'dist'));
  const commands = {
    'flowls.showPanel': (uri?: unknown, position?: Position) => panel.show(uri, position),
    'flowls.nextStep': () => panel.step(1),
    'flowls.previousStep': () => panel.step(-1),
    'flowls.openAsFlow': openAsFlow,
    'flowls.restartServer': () => server.restart(),
    'flowls.showLog': () => log.show(true),
  };
  context.subscriptions.push(
    server,
    panel,
    showGutter(server),
    showStatusBar(server),
    vscode.window.registerWebviewPanelSerializer(PANEL_TYPE, panel),
    ...Object.entries(commands).map(([name, run]) => vscode.commands.registerCommand(name, run)),
  );
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
