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
}

export interface Item {
  name: string;
  kind: 'function' | 'graph' | 'compose';
  range: Range;
  selectionRange: Range;
  status: Status;
  /** Only an operation has it. */
  linearizable?: 'proved' | 'unproved';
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
