/** Follows the cursor, and keeps the server's view of the place it is at. */
import * as vscode from 'vscode';
import { isProof } from './documents';
import { movePosition } from './edits';
import type { Content } from './panelMessages';
import type { Position, Range, View } from './protocol';
import type { Server } from './server';
import { isSettled, itemStatus, runStatus } from './verdict';

const DEBOUNCE_MS = 50;

export interface Place {
  document: vscode.TextDocument;
  position: Position;
}

export class Follower implements vscode.Disposable {
  private place: Place | undefined;
  private latest: View | null = null;
  private pinned = false;
  /** The selection that `reveal` made. Following it would take away the picture that was just clicked. */
  private revealed: vscode.Range | undefined;
  private request: vscode.CancellationTokenSource | undefined;
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly onChange: () => void,
  ) {
    this.subscriptions = vscode.Disposable.from(
      server.onDidChange(() => this.refresh()),
      vscode.window.onDidChangeActiveTextEditor(() => this.follow()),
      vscode.window.onDidChangeTextEditorSelection(() => this.follow()),
      vscode.workspace.onDidOpenTextDocument(() => this.follow()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.place?.document) this.place.position = movePosition(this.place.position, contentChanges);
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (document === this.place?.document) this.goTo(undefined);
      }),
    );
    const editor = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors].find(
      (candidate) => candidate && isProof(candidate.document),
    );
    if (editor) this.place = { document: editor.document, position: editor.selection.active };
    this.ask();
  }

  get view(): View | null {
    return this.latest;
  }

  get at(): Place | undefined {
    return this.place;
  }

  content(): Content {
    if (this.server.problem) return { kind: 'broken', problem: this.server.problem };
    if (!this.place) return { kind: 'idle' };
    const { document, position } = this.place;
    const knowledge = this.server.knowledge(document);
    const view = this.latest;
    const { linearizable } = knowledge.report?.items.find(({ name, kind }) => kind === 'function' && name === view?.item?.name) ?? {};
    const item = view?.item
      ? { ...view.item, status: itemStatus(knowledge, view.item.status, view.version, linearizable) }
      : null;
    return {
      kind: 'proof',
      place: `${document.uri.path.split('/').at(-1) ?? ''}:${position.line + 1}`,
      pinned: this.pinned,
      stale: !isSettled(knowledge) || (view !== null && view.version !== document.version),
      scope: knowledge.report?.scope ?? null,
      view: view && { ...view, item },
      run: runStatus(knowledge),
    };
  }

  /** Goes to a place whatever the cursor does, and lets go of the pin. */
  goTo(place: Place | undefined): void {
    if (place?.document !== this.place?.document) this.latest = null;
    this.place = place;
    this.pinned = false;
    this.revealed = undefined;
    this.ask();
    if (!place) this.onChange();
  }

  togglePin(): void {
    this.pinned = !this.pinned;
    this.follow();
    this.onChange();
  }

  /** Selects a range of the current view in the editor. */
  async reveal({ start, end }: Range): Promise<void> {
    const document = this.place?.document;
    if (!document || this.latest?.version !== document.version) return;
    const selection = new vscode.Range(start.line, start.character, end.line, end.character);
    const editor = vscode.window.visibleTextEditors.find((visible) => visible.document === document);
    this.revealed = selection;
    // Selecting before the editor takes the focus keeps `follow` from seeing the old selection.
    if (editor) editor.selection = new vscode.Selection(selection.start, selection.end);
    await vscode.window.showTextDocument(document, { viewColumn: editor?.viewColumn ?? vscode.ViewColumn.One, selection });
  }

  dispose(): void {
    this.request?.cancel();
    this.subscriptions.dispose();
  }

  private follow(): void {
    const editor = vscode.window.activeTextEditor;
    if (this.pinned || !editor || !isProof(editor.document)) return;
    if (editor.document === this.place?.document && this.revealed?.isEqual(editor.selection)) return;
    this.goTo({ document: editor.document, position: editor.selection.active });
  }

  private refresh(): void {
    // An answer from before the settings changed, or from another server, has the right version but is stale.
    if (this.latest && this.place && !isSettled(this.server.knowledge(this.place.document))) {
      this.latest = { ...this.latest, version: -1 };
    }
    this.onChange();
    this.ask();
  }

  private ask(): void {
    this.request?.cancel();
    this.request = new vscode.CancellationTokenSource();
    const { token } = this.request;
    setTimeout(() => {
      if (!token.isCancellationRequested) void this.fetch(token);
    }, DEBOUNCE_MS);
  }

  private async fetch(token: vscode.CancellationToken): Promise<void> {
    if (!this.place) return;
    const { document, position } = this.place;
    const view = await this.server.view(document.uri, position, token);
    if (token.isCancellationRequested) return;
    // While the server is busy, the last view stays, marked as stale. A panel that blinks is hard to read.
    if (view || isSettled(this.server.knowledge(document))) this.latest = view;
    this.onChange();
  }
}
