/** Turns the server's SVG into a figure whose nodes can be clicked. */
import createPurifier from 'dompurify';
import { element } from './elements';

/** Shapes and text only: nothing that runs, loads, links or styles. */
const SHAPES = {
  ALLOWED_TAGS: 'svg g title rect circle ellipse line polyline polygon path text tspan'.split(' '),
  ALLOWED_ATTR: [
    ...'class data-node viewBox width height transform d points x y dx dy x1 y1 x2 y2 cx cy r rx ry'.split(' '),
    ...'fill stroke stroke-width stroke-dasharray stroke-linecap stroke-linejoin opacity'.split(' '),
    ...'font-family font-size font-style font-weight text-anchor text-decoration dominant-baseline'.split(' '),
  ],
  ADD_URI_SAFE_ATTR: ['data-node'],
  ALLOW_DATA_ATTR: false,
  ALLOW_ARIA_ATTR: false,
  RETURN_DOM_FRAGMENT: true as const,
};

/** Below this the labels are too small to read, so a wide picture scrolls instead. */
const SMALLEST_SCALE = 0.75;

export function picture(caption: string, source: string, linked: string[], reveal: (name: string) => void): HTMLElement {
  const svg = createPurifier(window).sanitize(source, SHAPES)?.querySelector('svg');
  const figure = element('figure', '', element('figcaption', '', caption));
  if (!svg) {
    figure.append(element('p', 'quiet', 'No picture.'));
    return figure;
  }

  svg.setAttribute('role', 'group');
  svg.setAttribute('aria-label', `Flow graph: ${caption}`);
  const width = Number.parseFloat(svg.getAttribute('width') ?? '');
  if (width > 0) svg.style.minWidth = `${width * SMALLEST_SCALE}px`;
  svg.style.setProperty('--least-height', `${(Number.parseFloat(svg.getAttribute('height') ?? '') || 0) * SMALLEST_SCALE}px`);
  for (const [name, node] of nodesIn(svg)) {
    if (!linked.includes(name)) continue;
    node.setAttribute('tabindex', '0');
    node.setAttribute('role', 'link');
    node.setAttribute('aria-label', `Go to ${name}`);
    node.addEventListener('click', () => reveal(name));
    node.addEventListener('keydown', (event) => {
      if (event.key === 'Enter') reveal(name);
    });
  }
  figure.append(element('div', 'picture', svg));
  return figure;
}

export function nodesIn(root: Element): [string, SVGElement][] {
  return [...root.querySelectorAll<SVGElement>('g.node')].map((node) => [node.getAttribute('data-node') ?? '', node]);
}
