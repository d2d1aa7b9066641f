// The entry point gives some commands a bundle of their own. The golden files show that those print the same.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cliFile } from '../../scripts/build/outputs.js';
import { scratchFolder } from '../unit/support/pe-files.js';

const listsModules = scratchFolder().save(
  "process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))));",
  'lists-modules.cjs',
);

test.each([
  [[], ['crash', '--help'], 'cli-crash.js'],
  [['--enable-source-maps'], ['crash', '--help'], 'cli-all.js'],
  [[], ['list', '--help'], 'cli-all.js'],
  [[], ['x/../index'], 'cli-all.js'],
  [[], [], 'cli-all.js'],
])('node %j with %j runs %s', (flags, args, bundle) => {
  const command = [...flags, '--require', listsModules, cliFile, ...args];
  const { stderr } = spawnSync(process.execPath, command, { encoding: 'utf8' });
  const loaded = JSON.parse(stderr.trim().split('\n').at(-1)).map((file) => path.basename(file));
  expect(loaded).toEqual(['lists-modules.cjs', 'cli.js', bundle]);
});
