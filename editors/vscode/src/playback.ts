/** The failing run that the panel plays: keeps it in step with the text, and marks its lines in the editor. */
import * as vscode from 'vscode';
import { movePosition } from './edits';
import { lastSteps, THREAD_COLOURS } from './lanes';
import type { Playing } from './panelMessages';
import type { Position, Run } from './protocol';
import type { Server } from './server';
import { isSettled } from './verdict';

export class Playback implements vscode.Disposable {
  private run: Run | null = null;
  private step = 0;
  private request: vscode.CancellationTokenSource | undefined;
  private readonly current = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor('editor.stackFrameHighlightBackground'),
    borderColor: new vscode.ThemeColor('contrastActiveBorder'),
    borderStyle: 'dashed',
    borderWidth: '1px 0',
    overviewRulerColor: new vscode.ThemeColor('editorOverviewRuler.rangeHighlightForeground'),
  });
  private readonly labels = THREAD_COLOURS.map(({ light, dark }) =>
    vscode.window.createTextEditorDecorationType({
      after: { margin: '0 0 0 2ch', fontWeight: 'bold' },
      light: { after: { color: light } },
      dark: { after: { color: dark } },
    }),
  );
  private readonly subscriptions: vscode.Disposable;

  /** `onEnd` hears that the text has no such run any more, or is closed. */
  constructor(
    private readonly server: Server,
    private readonly document: vscode.TextDocument,
    private position: Position,
    private readonly onChange: () => void,
    private readonly onEnd: () => void,
  ) {
    this.subscriptions = vscode.Disposable.from(
      this.current,
      ...this.labels,
      server.onDidChange(() => void this.refresh()),
      vscode.window.onDidChangeVisibleTextEditors(() => this.mark()),
      vscode.workspace.onDidChangeTextDocument((event) => {
        if (event.document === document) this.position = movePosition(this.position, event.contentChanges);
      }),
      vscode.workspace.onDidCloseTextDocument((closed) => {
        if (closed === document) onEnd();
      }),
    );
    void this.refresh();
  }

  content(): Playing | null {
    return this.run && { run: this.run, stale: this.isStale() };
  }

  /** Marks the line of this step, and scrolls to it. */
  goTo(step: number): void {
    this.step = step;
    this.mark();
    const line = this.isStale() ? undefined : this.run?.steps[step]?.range.start.line;
    if (line === undefined) return;
    for (const editor of this.editors()) {
      editor.revealRange(new vscode.Range(line, 0, line, 0), vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    }
  }

  dispose(): void {
    this.request?.cancel();
    this.subscriptions.dispose();
  }

  private isStale(): boolean {
    return this.run?.version !== this.document.version;
  }

  private async refresh(): Promise<void> {
    this.request?.cancel();
    const knowledge = this.server.knowledge(this.document);
    if (knowledge.broken) {
      this.onEnd();
      return;
    }
    if (isSettled(knowledge) && !knowledge.report?.searching) {
      const { token } = (this.request = new vscode.CancellationTokenSource());
      const run = await this.server.run(this.document.uri, this.position, token);
      if (token.isCancellationRequested) return;
      if (!run) {
        this.onEnd();
        return;
      }
      this.run = run;
      this.position = run.range.start;
    }
    this.mark();
    this.onChange();
  }

  private editors(): vscode.TextEditor[] {
    return vscode.window.visibleTextEditors.filter((editor) => editor.document === this.document);
  }

  /** The lines of an older text would be the wrong ones, so a stale run marks none. */
  private mark(): void {
    const steps = this.isStale() ? [] : (this.run?.steps ?? []);
    const now = steps[this.step];
    const endOf = (line: number) => new vscode.Range(this.document.lineAt(line).range.end, this.document.lineAt(line).range.end);
    for (const editor of this.editors()) {
      editor.setDecorations(this.current, now ? [endOf(now.range.start.line)] : []);
      this.labels.forEach((label, index) => {
        const own = lastSteps(steps, this.step).filter(({ thread }) => thread === index + 1);
        const options = own.map((step) => {
          const contentText = step === now ? `◀ thread ${step.thread}` : `◁ thread ${step.thread} was here`;
          return { range: endOf(step.range.start.line), renderOptions: { after: { contentText } } };
        });
        editor.setDecorations(label, options);
      });
    }
  }
}
