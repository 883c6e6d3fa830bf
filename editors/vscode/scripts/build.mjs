// Bundles the extension and its webview into dist/, with the examples and the licences of the bundled packages.
import { build } from 'esbuild';
import { cp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

await rm('dist', { recursive: true, force: true });
await cp('../../examples', 'dist/examples', { recursive: true });

const options = { bundle: true, minify: true, metafile: true, outdir: 'dist', logLevel: 'warning' };
const bundles = [
  await build({ ...options, entryPoints: ['src/extension.ts'], platform: 'node', target: 'node20', external: ['vscode'] }),
  await build({ ...options, entryPoints: { panel: 'webview/main.ts' }, target: 'es2022' }),
  await build({ ...options, entryPoints: ['webview/panel.css'] }),
];

const packages = bundles
  .flatMap((bundle) => Object.keys(bundle.metafile.inputs))
  .flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
const notices = await Promise.all([...new Set(packages)].sort().map(notice));
await writeFile('dist/third-party-notices.txt', notices.join('\n\n'));

async function notice(folder) {
  const { name, version } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
  const licence = (await readdir(folder)).find((file) => /^licen[cs]e/i.test(file));
  if (!licence) throw new Error(`${name} is bundled, but has no licence file`);
  return `===== ${name} ${version} =====\n\n${await readFile(join(folder, licence), 'utf8')}`;
}
