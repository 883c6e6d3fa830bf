/** Opens a text, such as an example, as a new file of the user's own. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, parse } from 'node:path';
import * as vscode from 'vscode';
import { listExamples } from './examples';

export async function openExample(folder: string): Promise<void> {
  const items = (await listExamples(folder)).map((example) => ({ label: example.title, description: example.path, example }));
  // The walkthrough may take the focus back just after its button is pressed.
  const options = { placeHolder: 'Open an example as a new file', matchOnDescription: true, ignoreFocusOut: true };
  const chosen = await vscode.window.showQuickPick(items, options);
  if (chosen) await openNewFile(chosen.example.fileName, chosen.example.text, vscode.ViewColumn.Active);
}

/** Nothing is written until the user saves. The file then goes to the workspace, or else to the home folder. */
export async function openNewFile(name: string, text: string, column: vscode.ViewColumn): Promise<vscode.TextEditor> {
  const untitled = await vscode.workspace.openTextDocument(freeUri(name));
  const document = await vscode.languages.setTextDocumentLanguage(untitled, 'flow');
  const top = new vscode.Range(0, 0, 0, 0);
  const edit = new vscode.WorkspaceEdit();
  edit.replace(document.uri, top, text);
  await vscode.workspace.applyEdit(edit);
  return vscode.window.showTextDocument(document, { viewColumn: column, preview: false, selection: top });
}

/** VS Code saves such a document to its path without asking, so no file and no other document may have that path. */
function freeUri(fileName: string): vscode.Uri {
  const folder = vscode.workspace.workspaceFolders?.find(({ uri }) => uri.scheme === 'file')?.uri.fsPath ?? homedir();
  const { name, ext } = parse(fileName);
  for (let copy = 1; ; copy++) {
    const file = vscode.Uri.file(join(folder, copy === 1 ? fileName : `${name}_${copy}${ext}`));
    const isOpen = vscode.workspace.textDocuments.some(({ uri }) => uri.fsPath === file.fsPath);
    if (!isOpen && !existsSync(file.fsPath)) return file.with({ scheme: 'untitled' });
  }
}
