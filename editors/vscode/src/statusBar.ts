/** Shows the verdict on the active file in the status bar. */
import * as vscode from 'vscode';
import { isProof } from './documents';
import type { Server } from './server';
import { caveats, fileVerdict, runStatus, type FileStatus } from './verdict';

const LOOKS: Record<FileStatus, { icon: string; background?: 'error' | 'warning' }> = {
  checking: { icon: 'sync~spin' },
  proved: { icon: 'check' },
  safe: { icon: 'shield', background: 'warning' },
  failed: { icon: 'close', background: 'error' },
  undecided: { icon: 'question', background: 'warning' },
  vacuous: { icon: 'circle-slash', background: 'warning' },
  unchecked: { icon: 'circle-large-outline' },
  empty: { icon: 'dash' },
  broken: { icon: 'debug-disconnect', background: 'error' },
};

export function showStatusBar(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('verdict', vscode.StatusBarAlignment.Left);
  item.name = 'flowls Verdict';
  let document = vscode.window.activeTextEditor?.document;

  function refresh(): void {
    // No text editor is active while the proof panel has the focus.
    document = vscode.window.activeTextEditor?.document ?? document;
    const visible = vscode.window.visibleTextEditors.some((editor) => editor.document === document);
    if (!visible || !document || !isProof(document)) {
      item.hide();
      return;
    }

    const knowledge = server.knowledge(document);
    const { status, text } = fileVerdict(knowledge);
    const { icon, background } = LOOKS[status];
    const scope = status === 'broken' ? undefined : knowledge.report?.scope;
    const remarks = caveats(knowledge).join(', ');
    const bug = runStatus(knowledge) === 'bug' ? 'A run shows a real bug' : undefined;
    const label = `flowls: ${text}${remarks ? ` (${remarks})` : ''}`;
    const summary = status === 'checking' ? 'Checking…' : knowledge.report?.summary;
    item.text = `$(${icon}) ${label}`;
    item.accessibilityInformation = { label };
    item.backgroundColor = background && new vscode.ThemeColor(`statusBarItem.${background}Background`);
    item.tooltip = server.problem ?? [summary, bug, scope].filter(Boolean).join('\n');
    item.command = status === 'broken' ? 'flowls.restartServer' : 'flowls.showPanel';
    item.show();
  }

  refresh();
  return vscode.Disposable.from(
    item,
    server.onDidChange(refresh),
    vscode.window.onDidChangeActiveTextEditor(refresh),
    vscode.window.onDidChangeVisibleTextEditors(refresh),
    vscode.workspace.onDidOpenTextDocument(refresh),
  );
}
