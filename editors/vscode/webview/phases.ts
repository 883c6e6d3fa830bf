/** The two pictures of an update: side by side where they fit, and else one at a time. */
import { button, element } from './elements';

/** Both pictures have one layout, so switching between them shows just what the update changes. */
export function phases(before: HTMLElement, after: HTMLElement): HTMLElement {
  const choices = [
    { figure: before, tab: button('', 'Before', 'Show the graph before the update', () => show(before)) },
    { figure: after, tab: button('', 'After', 'Show the graph after the update', () => show(after)) },
  ];
  const root = element('div', 'pictures', element('div', 'bar tabs', ...choices.map(({ tab }) => tab)), before, after);

  function show(chosen: HTMLElement): void {
    for (const { figure, tab } of choices) {
      figure.classList.toggle('chosen', figure === chosen);
      tab.setAttribute('aria-pressed', String(figure === chosen));
    }
  }
  // The edge at fault is usually one that the update adds.
  show(after);

  const least = (figure: HTMLElement) => Number.parseFloat(figure.querySelector('svg')?.style.minWidth ?? '') || 0;
  new ResizeObserver(() => {
    const gap = Number.parseFloat(getComputedStyle(root).columnGap);
    root.classList.toggle('single', root.clientWidth < least(before) + gap + least(after));
  }).observe(root);
  return root;
}
