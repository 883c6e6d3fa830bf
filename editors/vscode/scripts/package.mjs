// npm run package -- <dir> <out.vsix>
// Packs the built extension, with the server and Z3 from <dir> under server/, for the platform it runs on.
import { createVSIX } from '@vscode/vsce';
import console from 'node:console';
import { chmod, cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import process from 'node:process';

const files = ['dist', 'language', 'LICENSE', 'README.md'];
const serverParts = [
  { folder: 'bin', pattern: /^flowls$/, spelled: 'bin/flowls' },
  { folder: 'lib', pattern: /^libz3\.so\./, spelled: 'lib/libz3.so.*' },
  { folder: 'licenses', pattern: /./, spelled: 'licenses/*' },
];

// npm runs scripts in the package's folder; paths are meant relative to where it was called.
const paths = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? '.', path));
if (paths.length !== 2) refuse('usage: npm run package -- <dir> <out.vsix>');
const [server, out] = paths;

const serverFiles = [];
for (const { folder, pattern, spelled } of serverParts) {
  const names = (await readdir(join(server, folder)).catch(() => [])).filter((name) => pattern.test(name));
  if (names.length === 0) refuse(`${server} holds no ${spelled}`);
  serverFiles.push(...names.map((name) => join(folder, name)));
}

const stage = await mkdtemp(join(tmpdir(), 'flowls-vsix-'));
try {
  for (const file of files) await cp(file, join(stage, file), { recursive: true });
  // A .vsix cannot hold symbolic links.
  for (const file of serverFiles) {
    await cp(join(server, file), join(stage, 'server', file), { recursive: true, dereference: true });
  }
  await chmod(join(stage, 'server/bin/flowls'), 0o755);

  const manifest = JSON.parse(await readFile('package.json', 'utf8'));
  const shipped = { ...manifest, files: [...files, 'server'], scripts: undefined, devDependencies: undefined };
  await writeFile(join(stage, 'package.json'), JSON.stringify(shipped, null, 2));

  await mkdir(dirname(out), { recursive: true });
  await createVSIX({
    cwd: stage,
    packagePath: out,
    target: `${process.platform}-${process.arch}`,
    dependencies: false,
    allowMissingRepository: true,
  });
} finally {
  await rm(stage, { recursive: true });
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}
