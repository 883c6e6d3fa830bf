/** What the extension and the panel's webview say to each other. */
import type { View } from './protocol';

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
    };

export type ToPanel = { type: 'show'; content: Content } | { type: 'step'; by: 1 | -1 };

export type FromPanel =
  | { type: 'ready' }
  | { type: 'revealNode'; name: string }
  | { type: 'revealUpdate' }
  | { type: 'togglePin' }
  | { type: 'copyState' }
  | { type: 'restart' };
