/** Plays a failing run: a lane for each thread, and the heap after the step at hand. */
import { THREAD_COLOURS } from '../src/lanes';
import type { FromPanel } from '../src/panelMessages';
import type { Run, RunStep } from '../src/protocol';
import { badge, button, element, prose } from './elements';
import { picture } from './picture';

const PACE_MS = 900;

export class Player {
  readonly root: HTMLElement;

  private readonly toggle = button('toggle', 'Play', 'Play or pause (Space)', () => this.playOrPause());
  private readonly slider = element('input', '');
  private readonly count = element('span', 'count');
  private readonly rows: HTMLElement[];
  private readonly lanes: HTMLElement;
  private readonly heap = element('div', 'heap');
  private readonly notice = element('p', 'problem', 'The text has changed. Looking for a failing run again…');
  private readonly body: HTMLElement;
  private timer: ReturnType<typeof setInterval> | undefined;
  private at = 0;

  constructor(
    readonly run: Run,
    private readonly send: (message: FromPanel) => void,
  ) {
    const title = badge(run.realBug ? 'failed' : 'undecided', run.realBug ? 'Real bug' : 'Failing run');
    const close = button('close', 'Back to the proof', 'Stop playing the run (Escape)', () => send({ type: 'closeRun' }));
    this.rows = run.steps.map((step, index) => this.row(step, index));
    this.lanes = element('div', 'lanes', this.heads(), ...this.rows);
    this.lanes.style.setProperty('--threads', String(run.threads));
    this.body = element(
      'div',
      '',
      element('p', 'outcome', ...prose(`In the end, ${run.outcome}.`), ' ', element('span', 'aside', ...prose(caveat(run)))),
      this.calls(),
      element('div', 'stage', this.lanes, this.heap),
    );
    const header = element('header', '', element('div', 'heading', title, this.controls()), close);
    this.root = element('div', 'player', header, this.notice, this.body);
    THREAD_COLOURS.forEach(({ light, dark }, index) => {
      this.root.style.setProperty(`--light${index + 1}`, light);
      this.root.style.setProperty(`--dark${index + 1}`, dark);
    });
  }

  setStale(stale: boolean): void {
    this.notice.hidden = !stale;
    this.body.classList.toggle('stale', stale);
    if (stale) this.pause();
  }

  move(by: 1 | -1): void {
    this.goTo(this.at + by);
  }

  goTo(index: number): void {
    this.pause();
    this.show(index);
  }

  playOrPause(): void {
    if (this.timer !== undefined) {
      this.pause();
      return;
    }
    if (this.at === this.rows.length - 1) this.show(0);
    this.toggle.textContent = 'Pause';
    this.timer = setInterval(() => {
      this.show(this.at + 1);
      if (this.at === this.rows.length - 1) this.pause();
    }, PACE_MS);
  }

  pause(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.toggle.textContent = 'Play';
  }

  private show(index: number): void {
    this.at = Math.max(0, Math.min(index, this.rows.length - 1));
    const [step, row] = [this.run.steps[this.at], this.rows[this.at]];
    if (!step || !row) return;
    this.rows.forEach((other, i) => {
      other.setAttribute('aria-current', i === this.at ? 'step' : 'false');
      other.classList.toggle('later', i > this.at);
    });
    this.slider.value = String(this.at + 1);
    this.count.textContent = `Step ${this.at + 1} of ${this.rows.length}`;
    // `scrollIntoView` would move the whole page, and the heap with it.
    this.lanes.scrollTop = row.offsetTop - (this.lanes.clientHeight - row.offsetHeight) / 2;
    const variables = element('p', `variables thread${step.thread}`, element('b', '', `Thread ${step.thread}`));
    variables.append(...step.variables.map((variable) => element('code', '', variable)));
    this.heap.replaceChildren(variables, ...(step.heap ? [picture('The heap after this step', step.heap, [], () => undefined)] : []));
    this.send({ type: 'runStep', step: this.at });
  }

  private controls(): HTMLElement {
    const moves = [
      button('step', '⇤', 'First step (Home)', () => this.goTo(0)),
      button('step', '←', 'Previous step (Left arrow)', () => this.move(-1)),
      button('step', '→', 'Next step (Right arrow)', () => this.move(1)),
      button('step', '⇥', 'Last step (End)', () => this.goTo(Infinity)),
    ];
    for (const move of moves) move.setAttribute('aria-label', move.title.replace(/ \(.*/, ''));
    Object.assign(this.slider, { type: 'range', min: '1', max: String(this.run.steps.length) });
    this.slider.setAttribute('aria-label', 'Step');
    this.slider.addEventListener('input', () => this.goTo(Number(this.slider.value) - 1));
    this.count.setAttribute('aria-live', 'polite');
    return element('div', 'bar', ...moves, this.toggle, this.slider, this.count);
  }

  /** Each call with its result, in the order in which they start. A click goes to its first step. */
  private calls(): HTMLElement {
    const calls = this.run.steps.flatMap(({ kind, thread, effect }, index) => {
      if (kind !== 'call') return [];
      const end = this.run.steps.slice(index).find((step) => step.thread === thread && step.kind === 'return');
      const label = `${this.run.threads > 1 ? `${thread}: ` : ''}${effect} ${end?.effect ?? '…'}`;
      return [button(`thread${thread}`, label, `Go to this call of thread ${thread}`, () => this.goTo(index))];
    });
    return element('div', 'calls', ...calls);
  }

  private heads(): HTMLElement {
    const threads = Array.from({ length: this.run.threads }, (_, index) => index + 1);
    return element('div', 'heads', ...threads.map((thread) => element('b', `thread${thread}`, `Thread ${thread}`)));
  }

  private row(step: RunStep, index: number): HTMLElement {
    const isLast = index === this.run.steps.length - 1;
    const statement = [
      element('span', 'number', String(step.range.start.line + 1)),
      element('code', '', step.text),
      step.effect ? element('span', 'effect', ...prose(step.effect)) : null,
    ];
    const cell = element('div', `cell thread${step.thread}`, ...(step.kind === 'statement' ? statement : [element('b', '', step.effect)]));
    const fault = isLast ? this.run.outcome : step.breach;
    if (fault) cell.append(element('span', 'fault', '✗ ', ...prose(fault)));
    cell.classList.toggle('blamed', step.blamed);
    cell.style.gridColumn = String(step.thread);
    const row = element('div', `row ${step.kind}`, cell);
    row.addEventListener('click', () => this.goTo(index));
    return row;
  }
}

/** What the run shows, and what it does not. */
function caveat({ realBug, kind, fromInit, omitted }: Run): string {
  const start = fromInit ? 'The run starts after `__init__`.' : 'The run starts from a heap that meets the precondition and the invariants.';
  const doubt = kind === 'annotation' ? ' It only breaks an annotation: the code may be right.' : ' No calls were found to lead there.';
  return `${start}${realBug ? '' : doubt}${omitted > 0 ? ` Its first ${omitted} steps are left out.` : ''}`;
}
