/** What flowls adds to the Language Server Protocol. `docs/editors.md` describes it. */

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

/** No server sends `safe`: it is how an operation shows that is proved, but not proved linearizable. */
export type Status = 'checking' | 'proved' | 'safe' | 'failed' | 'undecided' | 'unchecked' | 'vacuous';

/** The `flowls/status` notification. */
export interface Report {
  uri: string;
  version: number;
  state: 'checking' | 'done';
  summary: string;
  /** What the verdict covers, if that is less than a reader might think. */
  scope: string | null;
  /** How the file is read. An older server does not say, nor does one that has failed on the file. */
  dialect?: 'flow' | 'plankton' | null;
  /** Whether the operations are proved linearizable, or `null` if there are none. An older server does not say. */
  linearizable?: boolean | null;
  items: Item[];
  /** Counts the errors outside any item too. */
  errors: number;
  /** The verdict is out, and failing runs are being looked for. Another report follows. An older server does not say. */
  searching?: boolean;
  /** The diagnostics for which `flowls/run` has a run. An older server does not say. */
  runs?: { range: Range; realBug: boolean }[];
}

export interface Item {
  name: string;
  kind: 'function' | 'graph' | 'compose';
  range: Range;
  selectionRange: Range;
  status: Status;
  /** Only an operation has it. */
  linearizable?: 'proved' | 'unproved' | 'refuted';
}

/** The answer to `flowls/view`. */
export interface View {
  version: number;
  item: { name: string; status: Status } | null;
  /** The conjuncts of the proof state. */
  state: string[] | null;
  update: Update | null;
}

export interface Update {
  range: Range;
  title: string;
  status: 'found' | 'none' | 'undecided';
  footprint: string[] | null;
  frame: string[];
  steps: { nodes: string[]; note: string }[];
  reasons: string[];
  example: string | null;
  /** SVG. */
  before: string;
  /** SVG. */
  after: string;
  nodes: { name: string; range: Range }[];
}

/** The answer to `flowls/run`. */
export interface Run {
  version: number;
  /** Of its diagnostic. */
  range: Range;
  message: string;
  kind: 'linearizability' | 'crash' | 'race' | 'specification' | 'annotation';
  realBug: boolean;
  /** If not, it starts from a heap that meets the precondition and the invariants. */
  fromInit: boolean;
  threads: number;
  /** What goes wrong in the last step. */
  outcome: string;
  /** How many steps of a long run come before these. */
  omitted: number;
  steps: RunStep[];
}

export interface RunStep {
  /** From 1. */
  thread: number;
  kind: 'call' | 'statement' | 'return';
  range: Range;
  text: string;
  /** Such as `curr = n2`, `add(1)` or `returns false`. It may be empty. */
  effect: string;
  /** How it breaks the diagnostic's check, if the run goes on from there. */
  breach: string | null;
  /** Whether it runs the diagnostic's statement. */
  blamed: boolean;
  /** Those of its thread afterwards, such as `key = 1`. */
  variables: string[];
  /** SVG of the heap afterwards, or nothing. */
  heap: string;
}
