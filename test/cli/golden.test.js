// Runs the built CLI on invented machines, and compares all that it prints with the files in test/golden.

import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';

import { version } from '../../src/index.js';
import { layOut, runCli } from '../tools/replay/run-cli.js';
import { CASES } from './golden/cases.js';
import { MACHINES, WORK, workFiles } from './golden/machines.js';
import { scratchFolder } from '../unit/support/pe-files.js';

const GOLDEN = path.join(import.meta.dirname, '../golden');

/** Not where it is part of a driver's version. */
const OWN_VERSION = new RegExp(`(?<![\\d.])${version.replaceAll('.', '\\.')}(?!\\.?\\d)`, 'g');
const scratch = fs.realpathSync.native(scratchFolder().folder);
const snapshots = {};

/** Each run gets a disk of its own, since some commands write. */
function run(args, machine) {
  const { files, facts } = MACHINES[machine];
  return runCli(layOut(scratch, { files: { ...files, ...workFiles, ...snapshots }, facts }), args.split(' '));
}

/** Leaves out the style and the script, which every page shares, and gives each block a line. */
function readablePage(html) {
  return html
    .replace(/(<style>|<script type="module">).*?(<\/style>|<\/script>)/gs, '$1...$2')
    .replace(/'sha256-[^']+'/g, "'sha256-...'")
    .replace(/(?<!\n)<(?:h\d|p|ul|li|dl|dt|table|tr|section|details|main|footer)\b/g, '\n$&');
}

function transcript(args, machine, { stdout, stderr, status }) {
  const shown = stdout.startsWith('<!doctype html>') ? readablePage(stdout) : stdout;
  const text = `> driverpath ${args}\n${shown}${stderr && `--- stderr\n${stderr}`}--- exit status ${status}, machine: ${machine}\n`;
  // Git and vitest both change line ends, so a carriage return is spelt out.
  return text.replace(OWN_VERSION, '0.3.0').replaceAll('\r', '\\r');
}

beforeAll(async () => {
  for (const [name, machine] of Object.entries({ 'before.json': 'healthy', 'after.json': 'troubled' })) {
    const { stdout, ...rest } = await run('snapshot', machine);
    expect(rest).toMatchObject({ status: 0 });
    snapshots[`${WORK}\\${name}`] = stdout;
  }
});

test.concurrent.for(CASES)('%s', async ([name, args, machine = 'troubled'], { expect }) => {
  const text = transcript(args, machine, await run(args, machine));
  await expect(text).toMatchFileSnapshot(path.join(GOLDEN, `${name}.txt`));
});

test('every golden file belongs to one case', () => {
  const names = CASES.map(([name]) => path.normalize(`${name}.txt`));
  const files = fs.readdirSync(GOLDEN, { recursive: true }).filter((file) => file.endsWith('.txt'));
  expect(files.filter((file) => !names.includes(file))).toEqual([]);
  expect(new Set(names).size).toBe(names.length);
});
