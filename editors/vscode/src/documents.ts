/** Which documents flowls checks, and the command that makes any file one of them. */
import * as vscode from 'vscode';

export const PROOFS = ['file', 'untitled'].map((scheme) => ({ scheme, language: 'flow' }));

export function isProof(document: vscode.TextDocument): boolean {
  return vscode.languages.match(PROOFS, document) > 0;
}

/** Opens the given file, or else the active one, as flowls. Asks for a file if the active one already is. */
export async function openAsFlow(file?: unknown): Promise<void> {
  const uri = file instanceof vscode.Uri ? file : await chooseFile();
  if (!uri) return;
  const document = await vscode.workspace.openTextDocument(uri);
  await vscode.window.showTextDocument(await vscode.languages.setTextDocumentLanguage(document, 'flow'));
}

async function chooseFile(): Promise<vscode.Uri | undefined> {
  const active = vscode.window.activeTextEditor?.document;
  if (active && active.languageId !== 'flow' && PROOFS.some(({ scheme }) => scheme === active.uri.scheme)) {
    return active.uri;
  }
  const chosen = await vscode.window.showOpenDialog({ title: 'Open a plankton or krill file as flowls' });
  return chosen?.[0];
}
