/** The buttons of the walkthrough in package.json. A step is ticked when it has happened, by a button or by hand. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { PROOFS } from './documents';
import { openNewFile } from './newFile';
import type { Server } from './server';
import { fileVerdict, type FileStatus } from './verdict';

const PROOF = 'unlink.flow';
/** What the proof cannot do without, and the write that then fails. */
const CONDITION = /\s+@requires gone->key <=? right->key| \* gone->key <=? right->key/;
const WRITE = /left->next = right;/;
const NODE = /(?<=left->next = )right;/;
const VERDICT_TIMEOUT_MS = 10_000;

export class Walkthrough implements vscode.Disposable {
  private document: vscode.TextDocument | undefined;
  private hasFailed = false;
  private hasRecovered = false;
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly folder: string,
  ) {
    this.subscriptions = vscode.Disposable.from(
      server.onDidChange(() => this.noteVerdict()),
      // This adds nothing to a hover. It only learns of it.
      vscode.languages.registerHoverProvider(PROOFS, { provideHover: (document, at) => this.noteHover(document, at) }),
      // Saving closes the new file, and opens the one on disk in its place.
      vscode.workspace.onDidOpenTextDocument((document) => {
        if (document.uri.fsPath === this.document?.uri.fsPath) this.document = document;
      }),
    );
  }

  async openProof(): Promise<void> {
    await this.open();
  }

  async breakProof(): Promise<void> {
    await this.openBroken();
  }

  async showFailure(): Promise<void> {
    await this.runAt(await this.openBroken(), WRITE, 'editor.action.showHover');
  }

  async drawFailure(): Promise<void> {
    await this.runAt(await this.openBroken(), WRITE, 'flowls.showPanel');
    tick('read');
    // The error's hover would cover the picture. An older VS Code lacks this command.
    await vscode.commands.executeCommand('editor.action.hideHover').then(undefined, () => undefined);
  }

  async showFixes(): Promise<void> {
    await this.runAt(await this.openBroken(), WRITE, 'editor.action.quickFix');
  }

  async hoverNode(): Promise<void> {
    await this.runAt(await this.open(), NODE, 'editor.action.showHover');
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** Shows the walkthrough's proof, in a new file if the last one was closed. */
  private async open(): Promise<vscode.TextEditor> {
    if (this.document && !this.document.isClosed) {
      const visible = vscode.window.visibleTextEditors.find(({ document }) => document === this.document);
      return vscode.window.showTextDocument(this.document, visible?.viewColumn ?? vscode.ViewColumn.Beside);
    }
    const editor = await openNewFile(PROOF, await readFile(join(this.folder, PROOF), 'utf8'), vscode.ViewColumn.Beside);
    this.document = editor.document;
    tick('opened');
    return editor;
  }

  private async openBroken(): Promise<vscode.TextEditor> {
    const editor = await this.open();
    const condition = find(editor.document, CONDITION);
    if (condition) await editor.edit((edit) => edit.delete(condition));
    return editor;
  }

  private async runAt(editor: vscode.TextEditor, pattern: RegExp, command: string): Promise<void> {
    await this.verdict();
    const place = find(editor.document, pattern);
    if (!place) {
      const again = 'Start Again';
      const message = 'The proof no longer has the line `left->next = right;`, which this step is about.';
      if ((await vscode.window.showWarningMessage(message, again)) !== again) return;
      this.document = undefined;
      await this.open();
      return;
    }
    editor.selection = new vscode.Selection(place.start, place.start);
    editor.revealRange(place);
    await vscode.commands.executeCommand(command);
  }

  /** Resolves once the proof is checked as it stands. Before that, there is no error to show and no value. */
  private verdict(): Promise<void> {
    return new Promise((resolve) => {
      const finish = () => {
        clearTimeout(timeout);
        listener.dispose();
        resolve();
      };
      const timeout = setTimeout(finish, VERDICT_TIMEOUT_MS);
      const listener = this.server.onDidChange(() => {
        if (this.status() !== 'checking') finish();
      });
      if (this.status() !== 'checking') finish();
    });
  }

  private status(): FileStatus | undefined {
    return this.document && fileVerdict(this.server.knowledge(this.document)).status;
  }

  private noteVerdict(): void {
    const status = this.status();
    if (status === 'failed' && !this.hasFailed) {
      this.hasFailed = true;
      tick('broken');
    } else if (status === 'proved' && this.hasFailed && !this.hasRecovered) {
      this.hasRecovered = true;
      tick('fixed');
    }
  }

  private noteHover(document: vscode.TextDocument, position: vscode.Position): null {
    if (document !== this.document) return null;
    const word = document.getWordRangeAtPosition(position);
    if (vscode.languages.getDiagnostics(document.uri).some(({ range }) => range.contains(position))) tick('read');
    else if (this.hasRecovered && word && /^(left|gone|right)$/.test(document.getText(word))) tick('hovered');
    return null;
  }
}

function find(document: vscode.TextDocument, pattern: RegExp): vscode.Range | undefined {
  const match = pattern.exec(document.getText());
  if (!match) return undefined;
  return new vscode.Range(document.positionAt(match.index), document.positionAt(match.index + match[0].length));
}

function tick(step: 'opened' | 'broken' | 'read' | 'fixed' | 'hovered'): void {
  void vscode.commands.executeCommand('setContext', `flowls.walkthrough.${step}`, true);
}
