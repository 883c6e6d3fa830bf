/** The server as the rest of the extension sees it: whether it works, and what it has said of each document. */
import * as vscode from 'vscode';
import { Connection } from './connection';
import { moveRange } from './edits';
import { chooseLaunch, explain, type Failure, type Launch } from './launch';
import type { Position, Report, Run, View } from './protocol';
import { checkerSettings, serverPath } from './settings';
import type { Knowledge } from './verdict';

export class Server implements vscode.Disposable {
  /** Why nothing is being checked, and what to do about it. */
  problem: string | undefined;

  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires whenever `knowledge` or `problem` may have changed. */
  readonly onDidChange = this.changed.event;

  private readonly reports = new Map<string, Report>();
  private readonly subscriptions: vscode.Disposable;
  private connection: Connection | undefined;
  private restarts = Promise.resolve();
  private settings = JSON.stringify(checkerSettings());

  constructor(
    private readonly extensionFolder: string,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.subscriptions = vscode.Disposable.from(
      this.changed,
      vscode.workspace.onDidChangeTextDocument((event) => this.edit(event)),
      // Versions start again when a document is reopened, so an old report could pass for a new one.
      vscode.workspace.onDidCloseTextDocument((document) => this.reports.delete(document.uri.toString())),
      vscode.workspace.onDidChangeConfiguration((event) => this.configure(event)),
    );
  }

  knowledge(document: vscode.TextDocument): Knowledge {
    const report = this.reports.get(document.uri.toString());
    return { broken: this.problem !== undefined, documentVersion: document.version, report };
  }

  view(uri: vscode.Uri, position: Position, token: vscode.CancellationToken): Promise<View | null> {
    return this.ask('flowls/view', uri, position, token);
  }

  run(uri: vscode.Uri, position: Position, token: vscode.CancellationToken): Promise<Run | null> {
    return this.ask('flowls/run', uri, position, token);
  }

  /** Also starts the server for the first time. Restarts queue up, so that two servers never run at once. */
  restart(): Promise<void> {
    this.restarts = this.restarts.then(async () => {
      const stopped = this.stop();
      this.problem = undefined;
      this.reports.clear();
      this.changed.fire();
      await stopped;
      this.start();
    });
    return this.restarts;
  }

  async stop(): Promise<void> {
    await this.connection?.stop();
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async ask<T>(method: string, uri: vscode.Uri, position: Position, token: vscode.CancellationToken): Promise<T | null> {
    try {
      return (await this.connection?.ask<T>(method, uri, position, token)) ?? null;
    } catch (error) {
      if (!token.isCancellationRequested) this.log.warn(`${method} failed: ${String(error)}`);
      return null;
    }
  }

  private start(): void {
    const launch = chooseLaunch(serverPath(), this.extensionFolder, process.env);
    const failure = (cause: Failure) => void this.fail(launch, cause);
    try {
      this.connection = new Connection(launch, this.log, { report: (report) => this.receive(report), failure });
    } catch (error) {
      // `spawn` throws for some bad paths, and emits an event for others.
      failure({ kind: 'unusable', detail: error instanceof Error ? error.message : String(error) });
    }
  }

  private receive(report: Report): void {
    const uri = vscode.Uri.parse(report.uri).toString();
    const document = vscode.workspace.textDocuments.find((open) => open.uri.toString() === uri);
    if (document?.languageId !== 'flow' || document.version !== report.version) return;
    this.reports.set(uri, report);
    this.changed.fire();
  }

  private edit({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (document.languageId !== 'flow' || contentChanges.length === 0) return;
    for (const item of this.reports.get(document.uri.toString())?.items ?? []) {
      item.range = moveRange(item.range, contentChanges);
      item.selectionRange = moveRange(item.selectionRange, contentChanges);
    }
    this.changed.fire();
  }

  private configure(event: vscode.ConfigurationChangeEvent): void {
    if (event.affectsConfiguration('flowls.serverPath')) void this.restart();
    const settings = JSON.stringify(checkerSettings());
    if (settings === this.settings) return;
    this.settings = settings;
    // Verdicts depend on the settings, so they are stale although no document has changed.
    for (const report of this.reports.values()) {
      report.state = 'checking';
      for (const item of report.items) item.status = 'checking';
    }
    this.changed.fire();
    this.connection?.configure();
  }

  private async fail(launch: Launch, failure: Failure): Promise<void> {
    this.problem = explain(launch, failure);
    this.log.error(this.problem);
    this.changed.fire();

    const restart = { title: 'Restart Server', command: 'flowls.restartServer', argument: undefined };
    const showLog = { title: 'Show Log', command: 'flowls.showLog', argument: undefined };
    const setPath = { title: 'Open Settings', command: 'workbench.action.openSettings', argument: 'flowls.serverPath' };
    const actions = { missing: [setPath, restart], unusable: [setPath, showLog], died: [restart, showLog] };
    const choice = await vscode.window.showErrorMessage(this.problem, ...actions[failure.kind]);
    if (choice) await vscode.commands.executeCommand(choice.command, choice.argument);
  }
}
