/** Decides what may be shown of the server's verdicts. Nothing else turns anything green. */
import type { Item, Report, Status } from './protocol';

/** What is known of one document. */
export interface Knowledge {
  broken: boolean;
  documentVersion: number;
  report: Report | undefined;
}

export type FileStatus = Status | 'broken' | 'empty';

export interface FileVerdict {
  status: FileStatus;
  text: string;
}

const WORST_FIRST = ['failed', 'checking', 'undecided', 'vacuous', 'unchecked', 'safe', 'proved'] as const;

export function fileVerdict(knowledge: Knowledge): FileVerdict {
  if (knowledge.broken) return { status: 'broken', text: 'server not running' };
  const { report } = knowledge;
  if (!report || !isSettled(knowledge)) return { status: 'checking', text: 'checking' };

  const statuses = report.items.map((item) => itemStatus(knowledge, item.status, report.version, item.linearizable));
  const counts = WORST_FIRST.map((status) => ({ status, count: statuses.filter((s) => s === status).length }));
  const present = counts.filter(({ count }) => count > 0);
  const parts = present.map(({ status, count }) => `${count} ${status === 'safe' ? 'safe only' : status}`);
  if (report.errors > 0 && !statuses.includes('failed')) {
    const errors = report.errors === 1 ? '1 error' : `${report.errors} errors`;
    return { status: 'failed', text: [errors, ...parts].join(', ') };
  }
  const worst = present[0];
  if (worst?.status === 'proved' && report.linearizable) parts.push('linearizable');
  return worst ? { status: worst.status, text: parts.join(', ') } : { status: 'empty', text: 'nothing to prove' };
}

/** What a reader must know beside the verdict: how the file is read, and what is not checked. */
export function caveats({ broken, report }: Knowledge): string[] {
  if (broken || !report) return [];
  const dialect = report.dialect === 'plankton' ? ['plankton dialect'] : [];
  return report.scope && typeof report.linearizable !== 'boolean' ? [...dialect, 'linearizability not checked'] : dialect;
}

/** What the search for a failing run has come to. */
export function runStatus(knowledge: Knowledge): 'searching' | 'bug' | 'found' | null {
  const { searching, runs = [] } = (isSettled(knowledge) ? knowledge.report : undefined) ?? {};
  if (runs.length === 0) return searching ? 'searching' : null;
  return runs.some(({ realBug }) => realBug) ? 'bug' : 'found';
}

/** How to show a status that the server gave for `version` of the document. An operation has a `linearizable`. */
export function itemStatus(
  knowledge: Knowledge,
  status: Status,
  version: number,
  linearizable?: Item['linearizable'],
): Status {
  if (knowledge.broken) return 'unchecked';
  if (version !== knowledge.documentVersion) return 'checking';
  if (status === 'proved' && !isSettled(knowledge)) return 'checking';
  if (status === 'proved' && linearizable !== undefined && linearizable !== 'proved') return 'safe';
  // `flowls.serverPath` may name a server that is newer than this extension.
  return WORST_FIRST.includes(status) ? status : 'undecided';
}

/** Whether a live server has finished with the text as it is now. */
export function isSettled({ broken, documentVersion, report }: Knowledge): boolean {
  return !broken && report?.state === 'done' && report.version === documentVersion;
}
