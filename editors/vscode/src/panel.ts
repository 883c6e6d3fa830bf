/** Hosts the proof panel: opens the webview, sends it what to show, and acts on its clicks. */
import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { Follower } from './follower';
import type { FromPanel, ToPanel } from './panelMessages';
import type { Position } from './protocol';
import type { Server } from './server';

export const PANEL_TYPE = 'flowls.panel';

export class Panel implements vscode.WebviewPanelSerializer, vscode.Disposable {
  private open: { panel: vscode.WebviewPanel; follower: Follower } | undefined;

  constructor(
    private readonly server: Server,
    private readonly assets: vscode.Uri,
  ) {}

  /** A code lens passes a URI as a string and a position. The editor's title button passes a `Uri` alone. */
  async show(uri?: unknown, position?: Position): Promise<void> {
    const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    if (this.open) this.open.panel.reveal(this.open.panel.viewColumn, true);
    else this.adopt(vscode.window.createWebviewPanel(PANEL_TYPE, 'Proof', beside, { enableFindWidget: true }));
    if (typeof uri !== 'string' || !position) return;

    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    const editor = vscode.window.visibleTextEditors.find((visible) => visible.document === document);
    const cursor = new vscode.Position(position.line, position.character);
    if (editor) editor.selection = new vscode.Selection(cursor, cursor);
    this.open?.follower.goTo({ document, position });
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
      setVisible(false);
    });
    setVisible(true);
  }

  private async receive(message: FromPanel, follower: Follower): Promise<void> {
    const { view } = follower;
    switch (message.type) {
      case 'ready':
        this.post({ type: 'show', content: follower.content() });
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
