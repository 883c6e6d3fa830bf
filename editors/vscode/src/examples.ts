/** Lists the examples that are packaged with the extension. */
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';

export interface Example {
  /** Its path below the folder of examples, with `/` between the parts. */
  path: string;
  /** Its `#name`, or else its path. */
  title: string;
  /** What to call a copy. The ending matters, since it decides the dialect. */
  fileName: string;
  text: string;
}

/** A folder's own files come first, and the examples with a bug last. */
export async function listExamples(folder: string): Promise<Example[]> {
  const examples = await Promise.all((await filesBelow(folder, [])).map((parts) => readExample(folder, parts)));
  const rank = ({ path }: Example) => (path.endsWith('.broken') ? 2 : path.includes('/') ? 1 : 0);
  return examples.sort((a, b) => rank(a) - rank(b) || a.path.localeCompare(b.path, 'en'));
}

async function filesBelow(root: string, parts: string[]): Promise<string[][]> {
  const files = [];
  for (const entry of await readdir(join(root, ...parts), { withFileTypes: true })) {
    if (entry.isDirectory()) files.push(...(await filesBelow(root, [...parts, entry.name])));
    else if (!entry.name.startsWith('.') && !entry.name.endsWith('.md')) files.push([...parts, entry.name]);
  }
  return files;
}

async function readExample(root: string, parts: string[]): Promise<Example> {
  const text = await readFile(join(root, ...parts), 'utf8');
  const path = parts.join('/');
  const fileName = (parts.at(-1) ?? '').replace(/(\.\w+)\.broken$/, '_broken$1');
  return { path, title: /^#name\s+"(.*)"/m.exec(text)?.[1] ?? path, fileName, text };
}
