/** Builds elements. Strings only ever become text nodes. */
import { MARKS } from '../src/marks';
import type { Status } from '../src/protocol';

export type Child = Node | string | null;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== null));
  return node;
}

export function button(className: string, label: Child, title: string, action: () => void): HTMLButtonElement {
  const node = element('button', className, label);
  node.title = title;
  node.addEventListener('click', action);
  return node;
}

/** A sentence from the server, which puts code in backticks. */
export function prose(text: string): Child[] {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? element('code', '', part) : part));
}

/** A status's glyph, as in the gutter, and its words. */
export function badge(status: Status, words: string): HTMLElement {
  const namespace = 'http://www.w3.org/2000/svg';
  const icon = document.createElementNS(namespace, 'svg');
  icon.setAttribute('viewBox', '0 0 16 16');
  icon.setAttribute('aria-hidden', 'true');
  icon.appendChild(document.createElementNS(namespace, 'path')).setAttribute('d', MARKS[status].glyph);
  const node = element('span', `badge ${status}`, icon, words);
  node.style.setProperty('--light', MARKS[status].light);
  node.style.setProperty('--dark', MARKS[status].dark);
  return node;
}
