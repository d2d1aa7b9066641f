// Builds the addon on Windows, with node-gyp and MSVC.
import fs from 'node:fs';
import path from 'node:path';
import { packageBin, run } from '../../support/commands.js';
import { fromRoot } from '../../support/root.mjs';
import type { Tools } from './choose-tools.js';
import { environmentWithout } from './environment.js';

/**
 * Copies the addon's sources into `directory`, because node-gyp deletes the `build/` folder beside binding.gyp, which
 * holds all our other output. `directory` must be inside the checkout, so that binding.gyp finds node-addon-api.
 */
export function stageAddon(directory: string): void {
  fs.rmSync(directory, { recursive: true, force: true, maxRetries: 10 });
  fs.mkdirSync(directory, { recursive: true });
  for (const name of ['binding.gyp', 'native'])
    fs.cpSync(fromRoot(name), path.join(directory, name), { recursive: true });
}

/** Runs node-gyp in a folder that `stageAddon` filled. */
export async function runNodeGyp(
  tools: Pick<Tools, 'architecture' | 'python' | 'visualStudio'>,
  directory: string,
  command: readonly string[],
): Promise<void> {
  const choices = [
    `--arch=${tools.architecture}`,
    `--python=${tools.python}`,
    `--msvs_version=${tools.visualStudio}`,
  ];
  // Remove these, because node-gyp prefers npm's settings and a developer prompt's Visual Studio to its own flags.
  const env = environmentWithout(
    'npm_config_arch',
    'npm_config_loglevel',
    'npm_config_msvs_version',
    'VCINSTALLDIR',
  );
  await run(process.execPath, [packageBin('node-gyp'), ...choices, ...command], { cwd: directory, env });
}

export async function compileAddon(tools: Tools, output: string): Promise<void> {
  const directory = fromRoot('build/node-gyp');
  stageAddon(directory);
  await runNodeGyp(tools, directory, ['rebuild', '--release']);
  fs.copyFileSync(path.join(directory, 'build/Release/driverpath.node'), output);
}
