/** The part of the panel about one heap update: its footprint or why it has none, the search and the pictures. */
import type { FromPanel } from '../src/panelMessages';
import type { Update } from '../src/protocol';
import { badge, button, element, prose, type Child } from './elements';
import { phases } from './phases';
import { picture } from './picture';
import { Search } from './search';

const VERDICTS = {
  found: ['proved', 'has a footprint'],
  none: ['failed', 'has no footprint'],
  undecided: ['undecided', 'undecided'],
} as const;

const LEGEND = {
  footprint: 'footprint',
  candidate: 'candidate',
  added: 'added in this step',
  frame: 'frame',
  outside: 'outside',
  changed: 'changed edge',
  fault: 'edge at fault',
};

const LEGEND_WITHOUT_FOOTPRINT = { footprint: 'reached by the search', frame: 'not reached' };

export class UpdateSection {
  readonly root: HTMLElement;
  readonly search: Search | undefined;

  private readonly verdict = element('span', 'verdict');

  constructor(
    readonly update: Update,
    send: (message: FromPanel) => void,
  ) {
    const linked = update.nodes.map(({ name }) => name);
    const reveal = (name: string) => send({ type: 'revealNode', name });
    const chips = (kind: string, names: string[]) =>
      names.map((name) =>
        linked.includes(name)
          ? button(`chip ${kind}`, name, `Go to ${name}`, () => reveal(name))
          : element('span', `chip ${kind}`, name),
      );

    const pictures = phases(
      picture('Before', update.before, linked, reveal),
      picture('After', update.after, linked, reveal),
    );
    pictures.append(legend(pictures, update));
    this.search = update.steps.length > 0 ? new Search(update.steps, pictures) : undefined;

    const title = button('title', update.title, 'Go to the update', () => send({ type: 'revealUpdate' }));
    const facts = element(
      'dl',
      '',
      ...row('Footprint', chips('footprint', update.footprint ?? [])),
      ...row('Frame', chips('frame', update.frame)),
      ...row('Why', update.reasons.map((reason) => element('p', '', ...prose(reason)))),
      ...row('Example', update.example === null ? [] : prose(update.example)),
    );
    const heading = element('h2', '', title, this.verdict);
    this.root = element('section', 'update', heading, facts, this.search?.controls ?? null, pictures);
  }

  setStale(stale: boolean): void {
    const [status, words] = stale ? (['checking', 'out of date'] as const) : VERDICTS[this.update.status];
    this.verdict.replaceChildren(badge(status, words));
  }
}

function row(label: string, values: Child[]): Child[] {
  return values.length === 0 ? [] : [element('dt', '', label), element('dd', '', ...values)];
}

/** Explains only what the pictures hold. The style sheet shows the keys of the search while it is stepped through. */
function legend(pictures: HTMLElement, { status }: Update): HTMLElement {
  const keys = Object.entries(status === 'found' ? LEGEND : { ...LEGEND, ...LEGEND_WITHOUT_FOOTPRINT })
    .filter(([kind]) => kind === 'candidate' || kind === 'added' || pictures.querySelector(`g.${kind}`))
    .map(([kind, label]) => element('li', `key-${kind}`, element('span', 'swatch'), label));
  return element('ul', 'legend', ...keys);
}
