// npm run package -- <dir> <out.vsix> [<platform>]
// Packs the built extension, with the server and Z3 from <dir> under server/. The platform, such as win32-x64, is
// by default the one that this runs on.
import { createVSIX } from '@vscode/vsce';
import console from 'node:console';
import { chmod, cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import process from 'node:process';

const files = ['dist', 'images/icon.png', 'language', 'walkthrough', 'LICENSE', 'README.md'];
const serverParts = {
  linux: ['bin/flowls', 'lib/libz3.so.*', 'licenses/*'],
  darwin: ['bin/flowls', 'lib/libz3.dylib', 'licenses/*'],
  win32: ['bin/flowls.exe', 'bin/libz3.dll', 'bin/*.dll', 'licenses/*'],
};

const words = process.argv.slice(2);
if (words.length < 2 || words.length > 3) refuse('usage: npm run package -- <dir> <out.vsix> [<platform>]');
// npm runs scripts in the package's folder; paths are meant relative to where it was called.
const [server, out] = words.slice(0, 2).map((path) => resolve(process.env.INIT_CWD ?? '.', path));
const target = words[2] ?? `${process.platform}-${process.arch}`;
const parts = serverParts[target.split('-')[0]] ?? refuse(`There is no package for ${target}.`);

const serverFiles = new Set();
for (const part of parts) {
  const [folder, glob] = part.split('/');
  const pattern = new RegExp(`^${glob.replaceAll('.', '\\.').replace('*', '.+')}$`);
  const names = (await readdir(join(server, folder)).catch(() => [])).filter((name) => pattern.test(name));
  if (names.length === 0) refuse(`${server} holds no ${part}`);
  for (const name of names) serverFiles.add(join(folder, name));
}

const stage = await mkdtemp(join(tmpdir(), 'flowls-vsix-'));
try {
  for (const file of files) await cp(file, join(stage, file), { recursive: true });
  // A .vsix cannot hold symbolic links.
  for (const file of serverFiles) {
    await cp(join(server, file), join(stage, 'server', file), { recursive: true, dereference: true });
  }
  await chmod(join(stage, 'server', parts[0]), 0o755);
  await writeFile(join(stage, 'README.md'), await withImagesInside(await readFile('README.md', 'utf8')));

  const manifest = JSON.parse(await readFile('package.json', 'utf8'));
  const shipped = { ...manifest, files: [...files, 'server'], scripts: undefined, devDependencies: undefined };
  await writeFile(join(stage, 'package.json'), JSON.stringify(shipped, null, 2));

  await mkdir(dirname(out), { recursive: true });
  await createVSIX({
    cwd: stage,
    packagePath: out,
    target,
    rewriteRelativeLinks: false,
    dependencies: false,
    allowMissingRepository: true,
  });
} finally {
  await rm(stage, { recursive: true });
}

/** VS Code shows an image on an extension's page only if it comes from the web or stands in the text itself. */
async function withImagesInside(page) {
  for (const [link, path] of page.matchAll(/\]\(([^):]+\.png)\)/g)) {
    page = page.replace(link, `](data:image/png;base64,${await readFile(path, 'base64')})`);
  }
  return page;
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}
