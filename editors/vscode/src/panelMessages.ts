/** What the extension and the panel's webview say to each other. */
import type { Run, View } from './protocol';

export type Content =
  | { kind: 'idle' }
  | { kind: 'broken'; problem: string }
  | {
      kind: 'proof';
      /** Such as `list.flow:12`. */
      place: string;
      pinned: boolean;
      /** The view is of an older text, or the server has not finished. */
      stale: boolean;
      scope: string | null;
      view: View | null;
      /** What the search for a failing run of the file has come to, if there is anything to say. */
      run: 'searching' | 'bug' | 'found' | null;
    };

export interface Playing {
  run: Run;
  /** The run is of an older text. */
  stale: boolean;
}

export type ToPanel =
  | { type: 'show'; content: Content }
  /** A run covers the proof until it is `null`. */
  | { type: 'play'; playing: Playing | null }
  | { type: 'step'; by: 1 | -1 };

export type FromPanel =
  | { type: 'ready' }
  | { type: 'revealNode'; name: string }
  | { type: 'revealUpdate' }
  | { type: 'togglePin' }
  | { type: 'copyState' }
  | { type: 'playRun' }
  | { type: 'runStep'; step: number }
  | { type: 'closeRun' }
  | { type: 'restart' };
