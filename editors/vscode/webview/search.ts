/** Steps through the footprint search, marking each step's candidate in the pictures. */
import type { Update } from '../src/protocol';
import { button, element, prose } from './elements';
import { nodesIn } from './picture';

export class Search {
  readonly controls: HTMLElement;

  private readonly back = button('step', '←', 'Previous step (Left arrow)', () => this.move(-1));
  private readonly forward = button('step', '→', 'Next step (Right arrow)', () => this.move(1));
  private readonly stops: HTMLButtonElement[];
  private readonly note = element('p', 'note');
  /** An index into the steps, or their number for the result. */
  private at = 0;

  constructor(
    private readonly steps: Update['steps'],
    private readonly pictures: HTMLElement,
  ) {
    this.stops = [
      ...steps.map(({ nodes }, index) => button('stop', `${index + 1}`, set(nodes), () => this.goTo(index))),
      button('stop', 'Result', 'The result (End)', () => this.goTo(Infinity)),
    ];
    this.back.setAttribute('aria-label', 'Previous step');
    this.forward.setAttribute('aria-label', 'Next step');
    this.note.setAttribute('aria-live', 'polite');
    const bar = element('div', 'bar', element('h3', '', 'Footprint search'), this.back, ...this.stops, this.forward);
    this.controls = element('div', 'search', bar, this.note);
    this.goTo(Infinity);
  }

  /** The steps and the result form a ring, so the step after the result is the first. */
  move(by: 1 | -1): void {
    this.goTo((this.at + by + this.stops.length) % this.stops.length);
  }

  goTo(index: number): void {
    this.at = Math.min(index, this.steps.length);
    const step = this.steps[this.at];
    const previous = this.steps[this.at - 1]?.nodes ?? [];

    this.stops.forEach((stop, i) => stop.setAttribute('aria-current', i === this.at ? 'step' : 'false'));
    if (step) this.note.replaceChildren(element('span', '', element('code', '', set(step.nodes)), ' ', ...prose(step.note)));
    else this.note.replaceChildren(element('code', '', this.steps.map(({ nodes }) => set(nodes)).join(' → ')));

    this.pictures.classList.toggle('stepping', step !== undefined);
    for (const [name, node] of nodesIn(this.pictures)) {
      const candidate = step?.nodes.includes(name) ?? false;
      node.classList.toggle('candidate', candidate);
      node.classList.toggle('added', candidate && !previous.includes(name));
    }
  }
}

function set(nodes: string[]): string {
  return `{${nodes.join(', ')}}`;
}
