/** Hosts the proof panel: opens the webview, sends it what to show, and acts on its clicks. */
import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { isProof } from './documents';
import { Follower, type Place } from './follower';
import type { FromPanel, ToPanel } from './panelMessages';
import { Playback } from './playback';
import type { Position } from './protocol';
import type { Server } from './server';
import { isSettled, runStatus } from './verdict';

export const PANEL_TYPE = 'flowls.panel';

export class Panel implements vscode.WebviewPanelSerializer, vscode.Disposable {
  private open: { panel: vscode.WebviewPanel; follower: Follower } | undefined;
  private playback: Playback | undefined;

  constructor(
    private readonly server: Server,
    private readonly assets: vscode.Uri,
  ) {}

  /** A code lens passes a URI as a string and a position. The editor's title button passes a `Uri` alone. */
  async show(uri?: unknown, position?: Position): Promise<void> {
    this.stopRun();
    this.reveal();
    if (typeof uri !== 'string' || !position) return;

    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    const editor = vscode.window.visibleTextEditors.find((visible) => visible.document === document);
    const cursor = new vscode.Position(position.line, position.character);
    if (editor) editor.selection = new vscode.Selection(cursor, cursor);
    this.open?.follower.goTo({ document, position });
  }

  /** A code lens passes a URI as a string and a position. Otherwise the run is the one nearest to the cursor. */
  async showRun(uri?: unknown, position?: Position): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const cursor = editor && isProof(editor.document) ? { document: editor.document, position: editor.selection.active } : undefined;
    const named = typeof uri === 'string' && position;
    this.playRun(named ? { document: await vscode.workspace.openTextDocument(vscode.Uri.parse(uri)), position } : (cursor ?? this.open?.follower.at));
  }

  step(by: 1 | -1): void {
    this.post({ type: 'step', by });
  }

  deserializeWebviewPanel(panel: vscode.WebviewPanel): Promise<void> {
    // VS Code restores a hidden panel only when it is shown, and by then there may be a new one.
    if (this.open) panel.dispose();
    else this.adopt(panel);
    return Promise.resolve();
  }

  dispose(): void {
    this.open?.follower.dispose();
    this.playback?.dispose();
  }

  private reveal(): void {
    const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    if (this.open) this.open.panel.reveal(this.open.panel.viewColumn, true);
    else this.adopt(vscode.window.createWebviewPanel(PANEL_TYPE, 'Proof', beside, { enableFindWidget: true }));
  }

  private playRun(place: Place | undefined): void {
    const knowledge = place && this.server.knowledge(place.document);
    if (!place || !knowledge || knowledge.broken || (isSettled(knowledge) && !runStatus(knowledge))) {
      const off = vscode.workspace.getConfiguration('flowls').get('runs') === false;
      void vscode.window.showInformationMessage(off ? 'The setting flowls.runs is off.' : 'flowls has no failing run for this file.');
      return;
    }
    this.stopRun();
    this.reveal();
    this.playback = new Playback(this.server, place.document, place.position, () => this.postRun(), () => this.stopRun());
  }

  private stopRun(): void {
    this.playback?.dispose();
    this.playback = undefined;
    this.postRun();
  }

  private postRun(): void {
    this.post({ type: 'play', playing: this.playback?.content() ?? null });
  }

  private adopt(panel: vscode.WebviewPanel): void {
    const follower = new Follower(this.server, () => this.post({ type: 'show', content: follower.content() }));
    this.open = { panel, follower };
    panel.webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [this.assets] };
    panel.webview.html = page(panel.webview, this.assets);
    panel.webview.onDidReceiveMessage((message: FromPanel) => this.receive(message, follower));
    panel.onDidChangeViewState(() => setVisible(panel.visible));
    panel.onDidDispose(() => {
      follower.dispose();
      this.open = undefined;
      this.stopRun();
      setVisible(false);
    });
    setVisible(true);
  }

  private async receive(message: FromPanel, follower: Follower): Promise<void> {
    const { view } = follower;
    switch (message.type) {
      case 'ready':
        this.post({ type: 'show', content: follower.content() });
        this.postRun();
        break;
      case 'playRun':
        this.playRun(follower.at);
        break;
      case 'runStep':
        this.playback?.goTo(message.step);
        break;
      case 'closeRun':
        this.stopRun();
        break;
      case 'revealNode': {
        const node = view?.update?.nodes.find(({ name }) => name === message.name);
        if (node) await follower.reveal(node.range);
        break;
      }
      case 'revealUpdate':
        if (view?.update) await follower.reveal(view.update.range);
        break;
      case 'togglePin':
        follower.togglePin();
        break;
      case 'copyState':
        if (!view?.state) break;
        await vscode.env.clipboard.writeText(view.state.join(' * '));
        vscode.window.setStatusBarMessage('Copied the proof state', 2000);
        break;
      case 'restart':
        await this.server.restart();
        break;
    }
  }

  private post(message: ToPanel): void {
    void this.open?.panel.webview.postMessage(message);
  }
}

function setVisible(visible: boolean): void {
  void vscode.commands.executeCommand('setContext', 'flowls.panelVisible', visible);
}

/** Holds no text of the user's: all of that arrives in messages. */
function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const nonce = randomUUID();
  const policy = [
    "default-src 'none'",
    `style-src ${webview.cspSource}`,
    `script-src 'nonce-${nonce}'`,
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="${asset('panel.css')}">
<title>Proof</title>
</head>
<body><script nonce="${nonce}" src="${asset('panel.js')}"></script></body>
</html>`;
}
