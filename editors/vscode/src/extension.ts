/** Wires the extension together. */
import * as vscode from 'vscode';
import { openAsFlow } from './documents';
import { showGutter } from './gutter';
import { openExample } from './newFile';
import { Panel, PANEL_TYPE } from './panel';
import type { Position } from './protocol';
import { Server } from './server';
import { showStatusBar } from './statusBar';
import { Walkthrough } from './walkthrough';

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('flowls', { log: true });
  const server = new Server(context.extensionPath, log);
  const panel = new Panel(server, vscode.Uri.joinPath(context.extensionUri, 'dist'));
  const walkthrough = new Walkthrough(server, context.asAbsolutePath('walkthrough'));
  const commands = {
    'flowls.getStarted': () => vscode.commands.executeCommand('workbench.action.openWalkthrough', `${context.extension.id}#start`),
    'flowls.openExample': () => openExample(context.asAbsolutePath('dist/examples')),
    'flowls.showPanel': (uri?: unknown, position?: Position) => panel.show(uri, position),
    'flowls.showRun': (uri?: unknown, position?: Position) => panel.showRun(uri, position),
    'flowls.nextStep': () => panel.step(1),
    'flowls.previousStep': () => panel.step(-1),
    'flowls.openAsFlow': openAsFlow,
    'flowls.restartServer': () => server.restart(),
    'flowls.showLog': () => log.show(true),
    'flowls.walkthrough.open': () => walkthrough.openProof(),
    'flowls.walkthrough.break': () => walkthrough.breakProof(),
    'flowls.walkthrough.showFailure': () => walkthrough.showFailure(),
    'flowls.walkthrough.drawFailure': () => walkthrough.drawFailure(),
    'flowls.walkthrough.showFixes': () => walkthrough.showFixes(),
    'flowls.walkthrough.hoverNode': () => walkthrough.hoverNode(),
  };
  context.subscriptions.push(
    server,
    panel,
    walkthrough,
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
