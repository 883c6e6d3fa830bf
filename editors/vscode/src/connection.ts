/** One run of the server process, and the language client that talks to it. */
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { CancellationToken, LogOutputChannel, Uri } from 'vscode';
import { CloseAction, ErrorAction, LanguageClient, RevealOutputChannelOn } from 'vscode-languageclient/node';
import { PROOFS } from './documents';
import type { Failure, Launch } from './launch';
import type { Position, Report } from './protocol';
import { checkerSettings } from './settings';

const START_TIMEOUT_MS = 30_000;
/** A dying process closes its pipes first. Its exit status, a moment later, makes the better message. */
const EXIT_GRACE_MS = 1000;

export interface Listener {
  report(report: Report): void;
  /** Called at most once, and never after `stop`. */
  failure(failure: Failure): void;
}

export class Connection {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly client: LanguageClient;
  private phase: 'starting' | 'running' | 'over' = 'starting';
  private lastWords = '';

  constructor(
    launch: Launch,
    private readonly log: LogOutputChannel,
    private readonly listener: Listener,
  ) {
    log.info(`Starting ${launch.command} lsp`);
    this.child = spawn(launch.command, ['lsp'], { env: launch.env, windowsHide: true });
    this.client = this.createClient();
    this.child.on('spawn', () => void this.initialize());
    this.child.on('error', (error: NodeJS.ErrnoException) =>
      this.fail(error.code === 'ENOENT' ? { kind: 'missing' } : { kind: 'unusable', detail: error.message }),
    );
    this.child.on('close', (code, signal) => this.lose(signal ? `signal ${signal}` : `exit code ${code ?? '?'}`));
    createInterface(this.child.stderr).on('line', (line) => {
      log.info(line);
      this.lastWords = line.trim().slice(0, 200) || this.lastWords;
    });
  }

  async ask<T>(method: string, uri: Uri, { line, character }: Position, token: CancellationToken): Promise<T | null> {
    if (this.phase !== 'running') return null;
    const textDocument = { uri: this.client.code2ProtocolConverter.asUri(uri) };
    return this.client.sendRequest(method, { textDocument, position: { line, character } }, token);
  }

  /** A server that is still starting gets the settings when it has started. */
  configure(): void {
    if (this.phase !== 'running') return;
    this.client
      .sendNotification('workspace/didChangeConfiguration', { settings: { flowls: checkerSettings() } })
      .catch((error: unknown) => this.log.warn(`Could not send the settings: ${String(error)}`));
  }

  async stop(): Promise<void> {
    this.phase = 'over';
    try {
      if (this.client.isRunning()) await this.client.stop();
    } catch (error) {
      this.log.warn(`The server did not shut down: ${String(error)}`);
    }
    this.child.kill('SIGKILL');
  }

  private createClient(): LanguageClient {
    const streams = () => Promise.resolve({ reader: this.child.stdout, writer: this.child.stdin });
    const client = new QuietClient('flowls', 'flowls', streams, {
      documentSelector: PROOFS,
      initializationOptions: () => ({ ...checkerSettings(), clientCommands: ['flowls.showPanel', 'flowls.showRun'] }),
      outputChannel: this.log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationFailedHandler: () => false,
      errorHandler: {
        error: () => {
          this.loseSoon('it does not speak the protocol');
          return { action: ErrorAction.Continue, handled: true };
        },
        closed: () => {
          this.loseSoon('it closed the connection');
          return { action: CloseAction.DoNotRestart, handled: true };
        },
      },
    });
    client.onNotification('flowls/status', (report: Report) => {
      if (this.phase !== 'over') this.listener.report(report);
    });
    return client;
  }

  private async initialize(): Promise<void> {
    const timeout = setTimeout(() => this.lose('it does not answer'), START_TIMEOUT_MS);
    const settings = JSON.stringify(checkerSettings());
    try {
      await this.client.start();
      if (this.phase === 'starting') this.phase = 'running';
      if (settings !== JSON.stringify(checkerSettings())) this.configure();
    } catch (error) {
      this.loseSoon(error instanceof Error ? error.message : String(error));
    } finally {
      clearTimeout(timeout);
    }
  }

  private loseSoon(cause: string): void {
    setTimeout(() => this.lose(cause), EXIT_GRACE_MS);
  }

  private lose(cause: string): void {
    if (this.phase === 'running') this.fail({ kind: 'died', detail: cause });
    else this.fail({ kind: 'unusable', detail: this.lastWords ? `${cause} (${this.lastWords})` : cause });
  }

  private fail(failure: Failure): void {
    if (this.phase === 'over') return;
    this.phase = 'over';
    this.child.kill('SIGKILL');
    this.listener.failure(failure);
  }
}

/** The stock client pops up several messages for one dead server. This one only logs them. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}
