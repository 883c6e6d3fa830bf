// The four kinds of theme, and how legible a colour is in one.

export const THEMES = [
  { name: 'dark', theme: 'Dark Modern', kind: 'vscode-dark' },
  { name: 'high-contrast', theme: 'Default High Contrast', kind: 'vscode-high-contrast' },
  { name: 'high-contrast-light', theme: 'Default High Contrast Light', kind: 'vscode-high-contrast-light' },
  { name: 'light', theme: 'Light Modern', kind: 'vscode-light' },
];

/** WCAG's contrast ratio of two computed colours, each `rgb(0-255 …)` or `color(srgb 0-1 …)`. */
export function contrast(...colours) {
  const luminances = colours.map((colour) => {
    const [r, g, b] = colour
      .match(/[\d.]+/g)
      .map((channel) => channel / (colour.startsWith('rgb') ? 255 : 1))
      .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  });
  return Math.max(...luminances) / Math.min(...luminances);
}
