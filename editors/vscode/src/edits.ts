/** Carries positions across edits, so that marks stay with their text until the server answers again. */
import type { Position, Range } from './protocol';

export interface Edit {
  range: Range;
  text: string;
}

/** Where `position` is after `edits`, applied in order. Inside replaced text, that is the replacement's start. */
export function movePosition(position: Position, edits: readonly Edit[]): Position {
  return edits.reduce(moveAcross, position);
}

export function moveRange({ start, end }: Range, edits: readonly Edit[]): Range {
  return { start: movePosition(start, edits), end: movePosition(end, edits) };
}

function moveAcross(position: Position, { range: { start, end }, text }: Edit): Position {
  if (isBefore(position, start)) return position;
  if (isBefore(position, end)) return { line: start.line, character: start.character };

  const lines = text.split(/\r\n|\r|\n/);
  const line = position.line - end.line + start.line + lines.length - 1;
  if (position.line > end.line) return { line, character: position.character };
  const newEnd = (lines.length === 1 ? start.character : 0) + (lines.at(-1)?.length ?? 0);
  return { line, character: newEnd + position.character - end.character };
}

function isBefore(a: Position, b: Position): boolean {
  return a.line < b.line || (a.line === b.line && a.character < b.character);
}
