/** How each status looks, in the gutter and in the panel. Each has its own shape, so none relies on colour. */
import type { Status } from './protocol';

export interface Mark {
  /** An SVG path to be stroked in a 16 by 16 box. */
  glyph: string;
  /** The dash pattern of the line beside the item's body. */
  dashes: string;
  light: string;
  dark: string;
}

const RING = 'M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13';
const GREY = { light: '#656d76', dark: '#9da5ae' };
const AMBER = { light: '#9a6700', dark: '#e3b341' };

export const MARKS: Record<Status, Mark> = {
  checking: { glyph: 'M4 2h8L4 14h8z', dashes: '1 2', ...GREY },
  proved: { glyph: 'M2.5 8.5l4 4l7-9', dashes: 'none', light: '#1a7f37', dark: '#56d364' },
  safe: { glyph: 'M8 1.5l5.5 2v4.5c0 3-2.5 5.3-5.5 6.5c-3-1.2-5.5-3.5-5.5-6.5v-4.5z', dashes: '8 1', ...AMBER },
  failed: { glyph: 'M3.5 3.5l9 9m0-9l-9 9', dashes: '6 3', light: '#cf222e', dark: '#ff7b72' },
  undecided: { glyph: 'M4.5 5.5a3.5 3.5 0 1 1 5.2 3C8.5 9.2 8 9.6 8 10.8M8 14v.1', dashes: '3 3', ...AMBER },
  unchecked: { glyph: `${RING}M5 8h6`, dashes: '1 8', ...GREY },
  vacuous: { glyph: 'M8 3a5 5 0 1 0 0 10a5 5 0 1 0 0-10M14 2L2 14', dashes: '3 3', ...AMBER },
};
