// The package as users get it: packed or from git, installed outside the checkout, run in Windows Node.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { execute, findProgram, packageBin, run } from '../../scripts/support/commands.js';
import { npmCommand } from '../../scripts/support/npm-packages.mjs';
import { root } from '../../scripts/support/root.mjs';
import { withRig } from '../tools/rig/rig.js';

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'driverpath-'));
const repository = path.join(scratch, 'repository');
// What `npm test` sets would otherwise steer these runs of npm.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_(registry|cache))|INIT_CWD)/.test(name)),
);
const npm = (args, options) => execute(...npmCommand(args), { env, ...options });

let tarball;
let packed;

async function commitWorkingTree() {
  const files = (await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])).split(
    '\0',
  );
  for (const file of files.filter((name) => name !== '' && fs.existsSync(path.join(root, name)))) {
    fs.cpSync(path.join(root, file), path.join(repository, file));
  }
  const identity = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'All']])
    await run('git', args, { cwd: repository });
}

beforeAll(async () => {
  const { stdout, stderr } = await npm(['pack', '--json', '--pack-destination', scratch]);
  expect(stdout, stderr).toContain('"files"');
  [packed] = JSON.parse(stdout);
  tarball = path.join(scratch, packed.filename);
  await commitWorkingTree();
});
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

async function installInNewProject(name, spec, options) {
  const cwd = path.join(scratch, name);
  fs.mkdirSync(cwd);
  fs.writeFileSync(path.join(cwd, 'package.json'), '{ "private": true }');
  return {
    cwd,
    ...(await npm(['install', '--prefer-offline', '--foreground-scripts', spec], { cwd, ...options })),
  };
}

/** A PATH with Node, git and a shell, and no compiler. */
function withoutToolchain() {
  const bin = fs.mkdtempSync(path.join(scratch, 'bin-'));
  for (const name of ['node', 'npm', 'git', 'sh', 'env', 'sed', 'basename', 'uname'])
    fs.symlinkSync(findProgram(name), path.join(bin, name));
  return { env: { ...env, PATH: bin } };
}

function expectMainJob(cwd) {
  const script = `
    import { createRequire } from 'node:module';
    import { DriverPathError, queryDriverPath } from 'driverpath';
    const required = createRequire(import.meta.url)('driverpath');
    const own = await required.queryDriverPath();
    console.log(own.path, (await queryDriverPath('ndis')).ntPath, required.DriverPathError === DriverPathError);`;
  return withRig('throwaway', async (rig) => {
    const cli = (...args) => rig.node(['node_modules/driverpath/dist/cli.js', ...args], { cwd });
    expect(await cli('install')).toMatchObject({ status: 0, stderr: '' });
    expect((await rig.node(['--input-type=module', '-e', script], { cwd })).stdout).toBe(
      'C:\\windows\\System32\\drivers\\driverpath.sys \\SystemRoot\\system32\\drivers\\ndis.sys true\n',
    );
    // Between them these load every dependency.
    fs.writeFileSync(
      path.join(cwd, 'list.csv'),
      `Id,KnownVulnerableSamples_MD5\né,${'a'.repeat(32)}\n`,
      'latin1',
    );
    expect((await cli('snapshot', '-o', 'before.json')).status).toBe(0);
    expect((await cli('check', '--blocklist', 'list.csv', '--format', 'csv')).status).toBe(0);
  });
}

test('the tarball holds the binaries, and no test code, stand-in, build recipe or key', () => {
  const files = packed.files.map((file) => file.path);
  expect(files).toEqual(
    expect.arrayContaining(['prebuilds/win32-x64/driverpath.node', 'prebuilds/win32-x64/driverpath.sys']),
  );
  const allowed =
    /^(LICENSE|ADDON-NOTICES\.txt|(README|CHANGELOG)\.md|package\.json|docs\/[\w-]+\.(md|png)|schema\/.*\.json|dist\/(cli(-[a-z]+)?\.js|cli-all\.js\.map|index\.js|driverpath-hash-worker\.cjs|package\.json|types\/index\.d\.ts)|prebuilds\/win32-\w+\/driverpath\.(node|sys))$/;
  expect(files.filter((file) => !allowed.test(file))).toEqual([]);
  const code = files.filter((file) => /^(dist|prebuilds)\//.test(file));
  expect(
    code.filter((file) => /\bwine\b|PRIVATE KEY/i.test(fs.readFileSync(path.join(root, file), 'latin1'))),
  ).toEqual([]);
});

test('the tarball has the notices of what is compiled into the addon', async () => {
  expect(await run('tar', ['-xzOf', tarball, 'package/ADDON-NOTICES.txt'])).toMatch(
    /node-addon-api.*Permission is hereby granted.*mingw-w64:/s,
  );
});

test.each([
  ['publint', 'publint', ['run', '--strict']],
  ['@arethetypeswrong/cli', 'attw', ['--no-definitely-typed']],
])('%s passes', async (name, bin, args) => {
  const { status, stdout, stderr } = await execute(process.execPath, [
    packageBin(name, bin),
    ...args,
    tarball,
  ]);
  expect(status, stdout + stderr).toBe(0);
});

test('installed from the tarball, with no toolchain and no script, it runs the main job', async () => {
  const { cwd, status, stdout, stderr } = await installInNewProject(
    'from-tarball',
    tarball,
    withoutToolchain(),
  );
  expect(status, stderr).toBe(0);
  expect(stdout + stderr).not.toMatch(/> |script/);
  const lock = JSON.parse(fs.readFileSync(path.join(cwd, 'package-lock.json'), 'utf8'));
  expect(Object.values(lock.packages).filter(({ hasInstallScript }) => hasInstallScript)).toEqual([]);
  await expectMainJob(cwd);

  fs.writeFileSync(
    path.join(cwd, 'use.mts'),
    "import { listDrivers } from 'driverpath';\nexport const name: string | undefined = (await listDrivers())[0]?.name;\n",
  );
  // Without @types/node, which the package does not ask for.
  const types = ['--strict', '--noEmit', '--module', 'nodenext'];
  await run(process.execPath, [packageBin('typescript', 'tsc'), ...types, 'use.mts'], { cwd });
});

test('installed from a git URL it runs the main job', async () => {
  const { cwd, status, stderr } = await installInNewProject('from-git', `git+file://${repository}`);
  expect(status, stderr).toBe(0);
  await expectMainJob(cwd);
});

test('a git install without the toolchain names what is missing', async () => {
  const { status, stdout, stderr } = await installInNewProject(
    'from-git-bare',
    `git+file://${repository}`,
    withoutToolchain(),
  );
  expect(status).not.toBe(0);
  expect(stdout + stderr).toMatch(/missing here: clang.*osslsigncode/);
});
