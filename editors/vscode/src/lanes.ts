/** What the editor and the panel both say of a run's threads. */
import type { RunStep } from './protocol';

/** For each thread, from the first. Its number always stands beside its colour. */
export const THREAD_COLOURS = [
  { light: '#0550ae', dark: '#79c0ff' },
  { light: '#953800', dark: '#ffa657' },
  { light: '#116329', dark: '#7ee787' },
  { light: '#6639ba', dark: '#d2a8ff' },
];

/** The step `at`, and the latest one of each other thread that is then inside a call. */
export function lastSteps(steps: RunStep[], at: number): RunStep[] {
  const latest = new Map(steps.slice(0, at + 1).map((step) => [step.thread, step]));
  return [...latest.values()].filter((step) => step.kind !== 'return' || step === steps[at]);
}
