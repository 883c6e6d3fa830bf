/** Marks each function, graph and composition in the gutter: a glyph at its name and a line beside its body. */
import * as vscode from 'vscode';
import { MARKS, type Mark } from './marks';
import type { Item } from './protocol';
import type { Server } from './server';
import { itemStatus } from './verdict';

export function showGutter(server: Server): vscode.Disposable {
  const styles = Object.entries(MARKS).map(([status, mark]) => ({
    status,
    head: decoration(mark, `<title>${status}</title><path d="${mark.glyph}" stroke-width="1.8" stroke-linecap="round"/>`),
    body: decoration(mark, `<path d="M8-1v18" stroke-width="1.5" stroke-dasharray="${mark.dashes}" opacity=".7"/>`),
  }));

  function refresh(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const knowledge = server.knowledge(editor.document);
      const { items = [], version = 0 } = knowledge.report ?? {};
      for (const { status, head, body } of styles) {
        const marked = items.filter((item) => itemStatus(knowledge, item.status, version, item.linearizable) === status);
        editor.setDecorations(head, marked.map(headLine));
        editor.setDecorations(body, marked.flatMap(bodyLines));
      }
    }
  }

  return vscode.Disposable.from(
    server.onDidChange(refresh),
    vscode.window.onDidChangeVisibleTextEditors(refresh),
    // A change of language closes and reopens the document in the same editor.
    vscode.workspace.onDidOpenTextDocument(refresh),
    ...styles.flatMap(({ head, body }) => [head, body]),
  );
}

function headLine({ selectionRange: { start } }: Item): vscode.Range {
  return new vscode.Range(start.line, 0, start.line, 0);
}

function bodyLines({ selectionRange: { start }, range: { end } }: Item): vscode.Range[] {
  return end.line > start.line ? [new vscode.Range(start.line + 1, 0, end.line, 0)] : [];
}

function decoration(mark: Mark, shapes: string): vscode.TextEditorDecorationType {
  const icon = (colour: string) => {
    const pen = `fill="none" stroke="${colour}" stroke-linejoin="round"`;
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-1 -1 18 18" ${pen}>${shapes}</svg>`;
    const gutterIconPath = vscode.Uri.parse(`data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`);
    return { gutterIconPath, gutterIconSize: 'contain' };
  };
  return vscode.window.createTextEditorDecorationType({ light: icon(mark.light), dark: icon(mark.dark) });
}
