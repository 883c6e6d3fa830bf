/** The whole panel: the item at the cursor, its update, and the proof state. A failing run may cover them. */
import type { Content, FromPanel, Playing, ToPanel } from '../src/panelMessages';
import type { Update } from '../src/protocol';
import { badge, button, element, type Child } from './elements';
import { Player } from './player';
import { UpdateSection } from './update';

type Proof = Extract<Content, { kind: 'proof' }>;

export class Page {
  private readonly header = element('header', '');
  private readonly updateSlot = element('div', '');
  private readonly rest = element('div', '');
  private readonly offer = element('div', '');
  private readonly main = element('main', '', this.offer, this.updateSlot, this.rest);
  private readonly proof = element('div', '', this.header, this.main);
  private readonly pin = button('pin', 'Pin', 'Stay here while the cursor moves', () => this.send({ type: 'togglePin' }));
  private readonly heading = element('div', 'heading');
  private section: UpdateSection | undefined;
  private player: Player | undefined;

  constructor(
    root: HTMLElement,
    private readonly send: (message: FromPanel) => void,
  ) {
    this.header.append(this.heading, this.pin);
    this.header.hidden = true;
    root.append(this.proof);
    root.addEventListener('keydown', (event) => this.press(event));
  }

  receive(message: ToPanel): void {
    if (message.type === 'step') (this.player ?? this.section?.search)?.move(message.by);
    else if (message.type === 'play') this.play(message.playing);
    else this.show(message.content);
  }

  /** A run that has not changed keeps its step. A new one opens at its end, where it fails. */
  private play(playing: Playing | null): void {
    this.proof.hidden = playing !== null;
    if (JSON.stringify(playing?.run) !== JSON.stringify(this.player?.run)) {
      this.player?.pause();
      this.player?.root.remove();
      this.player = playing ? new Player(playing.run, this.send) : undefined;
      if (this.player) this.proof.after(this.player.root);
      this.player?.goTo(Infinity);
    }
    this.player?.setStale(playing?.stale ?? false);
  }

  /** The button stays the same element while its words do, or a click could be lost. */
  private showOffer(run: Proof['run']): void {
    if (this.offer.dataset.run === String(run)) return;
    this.offer.dataset.run = String(run);
    const words = { searching: 'Looking for a run that fails…', bug: 'A run shows a real bug in this file.', found: 'A run fails in this file.' };
    const play = run === 'searching' ? null : button('', 'Play the run', 'Step through it', () => this.send({ type: 'playRun' }));
    this.offer.replaceChildren(...(run ? [element('p', 'offer', words[run], play)] : []));
  }

  private show(content: Content): void {
    const proof = content.kind === 'proof' ? content : undefined;
    this.header.hidden = !proof;
    this.main.classList.toggle('stale', proof?.stale ?? false);
    this.showOffer(proof?.run ?? null);
    this.showUpdate(proof?.view?.update ?? null);
    this.section?.setStale(proof?.stale ?? false);
    if (proof) this.showHeader(proof);
    this.rest.replaceChildren(element('div', '', ...this.describe(content)));
  }

  private showHeader({ view, stale, place, pinned }: Proof): void {
    const status = view?.item?.status ?? (stale ? 'checking' : undefined);
    const parts = [
      view?.item ? element('h1', '', view.item.name) : null,
      status ? badge(status, status) : null,
      element('span', 'place', place),
    ];
    this.heading.replaceChildren(...parts.filter((part) => part !== null));
    this.pin.textContent = pinned ? 'Pinned' : 'Pin';
    this.pin.setAttribute('aria-pressed', String(pinned));
  }

  /** An update that has not changed keeps its elements, and with them the step, the focus and the scrolling. */
  private showUpdate(update: Update | null): void {
    if (JSON.stringify(update) === JSON.stringify(this.section?.update ?? null)) return;
    this.section = update ? new UpdateSection(update, this.send) : undefined;
    this.updateSlot.replaceChildren(...(this.section ? [this.section.root] : []));
  }

  private describe(content: Content): Child[] {
    switch (content.kind) {
      case 'idle':
        return [hint('Open a .flow file to see its proof here.')];
      case 'broken':
        return [
          element('p', 'problem', content.problem),
          button('', 'Restart Server', 'Start the server again', () => this.send({ type: 'restart' })),
        ];
      case 'proof': {
        const { view, scope } = content;
        return [
          view?.state ? this.state(view.state) : null,
          view?.update ? null : hint('Put the cursor on a write to a field, or in a @graph, to see its flow graph.'),
          scope === null ? null : element('p', 'scope', scope),
        ];
      }
    }
  }

  private state(conjuncts: string[]): HTMLElement {
    const heading = element('h2', '', 'Proof state');
    if (conjuncts.length === 0) return element('section', 'state', heading, hint('Nothing is owned or known here.'));
    heading.append(button('', 'Copy', 'Copy as an assertion', () => this.send({ type: 'copyState' })));
    const list = element('ul', '', ...conjuncts.map((conjunct) => element('li', '', conjunct)));
    return element('section', 'state', heading, list);
  }

  private press(event: KeyboardEvent): void {
    const search = this.player ?? this.section?.search;
    if (!search || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.key === 'ArrowLeft') search.move(-1);
    else if (event.key === 'ArrowRight') search.move(1);
    else if (event.key === 'Home') search.goTo(0);
    else if (event.key === 'End') search.goTo(Infinity);
    else if (event.key === 'Escape' && this.player) this.send({ type: 'closeRun' });
    else if (event.key === ' ' && this.player && (event.target as Element).tagName !== 'BUTTON') this.player.playOrPause();
    else return;
    event.preventDefault();
  }
}

function hint(text: string): HTMLElement {
  return element('p', 'quiet', text);
}
